"""Counts how often each party met or broke each duty."""

from collections import defaultdict
from functools import partial

from ..check.attribution import blame
from ..check.observer import Observer
from ..check.verdict import MessageFaults, Verdict
from ..core.model import Location, Rule, Severity
from ..core.pointers import member
from ..core.redaction import Pseudonymiser
from ..core.statement import BrokenOccasion, Party
from ..core.timestamps import lenient_instant, utc_timestamp
from ..detect.context import ECHOED, FORWARDED, RECEIVED
from ..detect.identify import Message, message_span
from ..findings.builder import offsets_of
from ..read.http.exchanges import Exchange
from ..read.text.text import Text
from ..registry.participants import Registry
from ..rules.base import Breach, Fault
from ..rules.duties import CLIENT, ROUTER, Duty, DutyMet, Occasion
from ..rules.duty_pages import DUTIES
from ..rules.exchange.refusals import PLAIN_HTTP
from ..rules.policy import RulePolicy
from ..traffic.envelopes import recorded_envelope
from ..traffic.routers import Sites
from ..traffic.senders import client_of
from .evidence import addressed_clients, client_duties_shown, router_duties_shown
from .facts import product_of
from .parties import PartyDuties


class DutyCounter(Observer):
    """Watches a run's messages and exchanges, and counts each party's duties."""

    def __init__(self, registry: Registry, pseudonymiser: Pseudonymiser) -> None:
        self._registry, self._pseudonymiser = registry, pseudonymiser
        self._counts: dict[tuple[str, str, str], PartyDuties] = {}
        """By role, name and file. One name may mean another router in each file."""
        self._in_copies: list[tuple[Location, PartyDuties, str, Occasion, BrokenOccasion]] = []
        """Senders' breaches in forwarded or delivered copies, each with the copy's location."""
        self._exchanges = 0
        self._plain_hosts: set[str] = set()
        """The hosts with a plain-http finding, which is reported only once for each host."""
        self._plain_calls: list[tuple[str, list[PartyDuties], Occasion, BrokenOccasion]] = []
        self._first_delivery: dict[tuple[str, object], tuple[Occasion, Location]] = {}
        self._sent_as: defaultdict[str, set[object]] = defaultdict(set)
        """By messageId, the contents that a router echoed to the sender."""

    def client(self, address: str) -> PartyDuties:
        """Return a client's counts, and create them if the client is new."""
        return self._counts_of(CLIENT, address, "")

    def router(self, host: str, source: str) -> PartyDuties:
        """Return a router's counts, and create them if the router is new."""
        return self._counts_of(ROUTER, host, source)

    def _counts_of(self, role: str, name: str, source: str) -> PartyDuties:
        key = role, name, source if role == ROUTER else ""
        if key not in self._counts:
            self._counts[key] = PartyDuties(role)
        return self._counts[key]

    @property
    def doubts_a_sender(self) -> bool:
        """Whether a sender is blamed for a copy that a router may have changed."""
        return bool(self._in_copies)

    def excuse_senders(self, changed: set[Location]) -> set[Location]:
        """Count the breaches in unchanged copies, and return the places of those in `changed`."""
        excused = set()
        for copy, counts, duty, occasion, broken in self._in_copies:
            if copy in changed:
                excused.add(broken.location)
            else:
                counts.add_breach(duty, occasion, broken)
        return excused

    def add_met(self, met: DutyMet) -> None:
        """Count a duty as met. The duty must belong to only one role."""
        self._counts_of(DUTIES[met.duty].roles[0], met.party, met.location.source).add_met(
            met.duty, met.occasion, met.location
        )

    def add_breach(self, breach: Breach) -> None:
        """Count a breach against its party, if known. The duty must belong to only one role."""
        if (party := breach.fault.party) and (duty := breach.fault.rule.duty):
            envelope = breach.envelope
            counts = self._counts_of(DUTIES[duty].roles[0], party, breach.location.source)
            time = breach.time or lenient_instant(envelope and envelope.sent_date)
            broken = _broken(
                breach.location, breach.fault.rule, time, envelope and envelope.message_id
            )
            counts.add_breach(duty, breach.occasion, broken)

    def on_exchange(
        self, source: str, call: Exchange, sent: list[Verdict], answered: list[Verdict]
    ) -> None:
        """Count what the exchange shows apart from its bodies: TLS, and a valid empty reply."""
        self._exchanges += 1
        if not call.router or not call.url_place:
            return
        occasion = Occasion(("exchange", self._exchanges))
        location = partial(_text_location, source, call.url_place)
        # A host that only redirects is no router.
        parties = [] if call.is_detour else [self.router(call.router, source)]
        if product := product_of(call):
            parties[0].product = product
        if sent and call.endpoint.api != "p2p" and (client := client_of(sent[0].message)):
            parties.append(self.client(client))
        if call.is_unencrypted:
            broken = _broken(location(), PLAIN_HTTP, call.period and call.period[0], None)
            self._plain_calls.append((call.host, parties, occasion, broken))
        elif call.url[:8].lower() == "https://":
            for party in parties:
                party.add_met(Duty.USES_TLS, occasion, location)
        if call.status == 204 and call.endpoint.name in ("receive", "commit"):
            parties[0].add_met(Duty.VALID_REPLIES, occasion, location)

    def on_message(
        self, source: str, verdict: Verdict, baselined: MessageFaults, policy: RulePolicy
    ) -> None:
        """Count the duties that a message's faults break, and those that it shows as met."""
        message, content = verdict.message, _content_occasion(verdict.message)
        is_as_sent = self._is_as_sent(message, content)
        hidden = {id(fault) for _, fault in baselined}
        for holder, fault in verdict.faults:
            if fault.rule in policy.ignored or id(fault) in hidden:
                continue
            party, duty, is_router = blame(
                verdict, holder, fault, is_error=policy.is_error(fault.rule)
            )
            if fault.rule is PLAIN_HTTP and verdict.call:
                self._plain_hosts.add(verdict.call.host)
            elif party and duty:
                occasion = self._occasion(duty, verdict, content)
                broken = _broken_by(verdict, _fault_location(source, holder, fault), fault.rule)
                if is_router:
                    self.router(party, source).add_breach(duty, occasion, broken)
                elif message.schema in (RECEIVED, FORWARDED):
                    counts = self.client(party) if is_as_sent else PartyDuties(CLIENT)
                    copy = _message_location(source, message)
                    self._in_copies.append((copy, counts, duty, occasion, broken))
                else:
                    self.client(party).add_breach(duty, occasion, broken)
        if not message.schema:
            return
        # A fault that the options or the baseline hide breaks no duty, but the message does not
        # count towards meeting that duty either.
        duties_with_faults = {
            blame(verdict, holder, fault, is_error=fault.rule.severity is Severity.ERROR).duty
            for holder, fault in verdict.faults
        }
        location = partial(_message_location, source, message)
        shown = self._router_evidence(verdict, content, source)
        shown += self._client_evidence(verdict, content) if is_as_sent else []
        for counts, duty in shown:
            if duty not in duties_with_faults:
                counts.add_met(duty, self._occasion(duty, verdict, content), location)

    def _is_as_sent(self, message: Message, content: Occasion) -> bool:
        """Whether a message is as it was sent. A router's changes are not the sender's work."""
        if message.schema == ECHOED and content.message_id:
            self._sent_as[content.message_id].add(content.key)
        known = self._sent_as.get(content.message_id or "")
        return message.schema != RECEIVED or not known or content.key in known

    def _occasion(self, duty: str, verdict: Verdict, content: Occasion) -> Occasion:
        """Return the occasion to count. A message counts once, however often it is recorded."""
        counts_per_message = duty in (
            Duty.VALID_MESSAGES,
            Duty.VALID_REQUESTS,
            Duty.SIGNS,
            Duty.NUMBERS_DELIVERIES,
        )
        if verdict.message.is_envelope and counts_per_message:
            return content
        if verdict.call and verdict.call.url:
            return Occasion(("exchange", self._exchanges))
        return Occasion(object())

    def _client_evidence(
        self, verdict: Verdict, content: Occasion
    ) -> list[tuple[PartyDuties, str]]:
        """Register the message's clients, and return the duties that its sender may have met."""
        sender = client_of(verdict.message)
        for address in filter(None, (sender, *addressed_clients(verdict))):
            self.client(address)
        if not sender:
            return []
        counts = self.client(sender)
        if verdict.message.is_envelope and (schema := verdict.message.content_schema):
            counts.sent[schema].add(content)
        return [(counts, duty) for duty in client_duties_shown(verdict)]

    def _router_evidence(
        self, verdict: Verdict, content: Occasion, source: str
    ) -> list[tuple[PartyDuties, str]]:
        """Return the duties that the router may have met with this message."""
        message, call = verdict.message, verdict.call
        if not call or not call.router or call.is_detour:
            return []
        counts = self.router(call.router, source)
        duties = [*router_duties_shown(verdict, call)]
        if message.schema == RECEIVED and type(member(message.value, "sequenceId")) is int:
            # A single sequenceId proves nothing, so the first counts only once a second follows.
            queue = call.router, str(member(message.value, "destination"))
            if first := self._first_delivery.get(queue):
                counts.add_met(Duty.NUMBERS_DELIVERIES, *first)
                duties.append(Duty.NUMBERS_DELIVERIES)
            else:
                self._first_delivery[queue] = content, _message_location(source, message)
        return [(counts, duty) for duty in duties]

    def parties(self, sites: Sites, unknown_addresses: set[str]) -> tuple[Party, ...]:
        """Return each party with its duties. Call this when the input has ended."""
        for host, involved, occasion, broken in self._plain_calls:
            for counts in involved if host in self._plain_hosts else ():
                counts.add_breach(Duty.USES_TLS, occasion, broken)
        # Clients come first. Within a role, the parties keep the order of the recording.
        parties: dict[tuple[str, str], PartyDuties] = {}
        for (role, name, source), counts in sorted(self._counts.items(), key=lambda e: e[0][0]):
            first = parties.setdefault((role, sites.get((name, source), name)), counts)
            if first is not counts:
                first.add_all(counts)
        return tuple(
            counts.party(
                name, self._registry.get(name) if role == CLIENT else None, self._pseudonymiser
            )
            for (role, name), counts in parties.items()
            if counts.has_a_breach or name not in unknown_addresses
        )


def _broken(
    location: Location, rule: Rule, time: float | None, message_id: str | None
) -> BrokenOccasion:
    # A refused message often has no id, so only the exact time tells it from its neighbours.
    stamp = utc_timestamp(time, "milliseconds") if time else None
    return BrokenOccasion(location, rule.id, stamp, message_id)


def _broken_by(verdict: Verdict, location: Location, rule: Rule) -> BrokenOccasion:
    """Describe a message's fault by its call, and by the id in the message or in its exchange."""
    call, value = verdict.call, verdict.message.value
    time = lenient_instant(member(value, "sentDate"))
    if call and call.period:
        time = call.period[verdict.message.schema == RECEIVED]
    bodies = [body.value for body in (call.request, call.response) if body] if call else []
    ids = (member(body, "messageId") for body in (value, *bodies))
    return _broken(location, rule, time, next((i for i in ids if type(i) is str), None))


def _content_occasion(message: Message) -> Occasion:
    """Return the occasion that all copies of an envelope share."""
    if not message.is_envelope:
        return Occasion(None)
    envelope = recorded_envelope(message)
    return Occasion(envelope.content, envelope.message_id)


def _text_location(source: str, text: Text) -> Location:
    return Location(source, text.span(text.all))


def _message_location(source: str, message: Message) -> Location:
    return Location(source, message_span(message.document))


def _fault_location(source: str, holder: Message, fault: Fault) -> Location:
    if fault.outside:
        return _text_location(source, fault.outside)
    return Location(source, holder.document.text.span(offsets_of(fault, holder.document)))
