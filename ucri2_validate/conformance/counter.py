"""Counts, for each party, the duties that single messages and exchanges show."""

from collections import defaultdict
from collections.abc import Collection

from ..catalog.flows import ROUTER_APP
from ..check.attribution import blame
from ..check.observer import Observer
from ..check.verdict import MessageFaults, Verdict
from ..core.model import DutyCount, Location, Party, Severity, Statement
from ..core.pointers import member
from ..core.redaction import Pseudonymiser
from ..detect.context import ECHOED, RECEIVED
from ..detect.identify import Message, message_span
from ..findings.builder import offsets_of
from ..read.http.exchanges import Exchange
from ..registry.participants import Registry
from ..rules.base import Breach, Fault
from ..rules.duties import CLIENT, DUTIES, ROUTER, Duty, DutyMet, Occasion
from ..rules.exchange.refusals import PLAIN_HTTP
from ..rules.policy import RulePolicy
from ..traffic.envelopes import recorded_envelope
from ..traffic.senders import client_of
from .evidence import addressed_clients, shown_of_the_client, shown_of_the_router


class PartyDuties:
    def __init__(self, role: str) -> None:
        self.role = role
        self.sent: defaultdict[str, set[Occasion]] = defaultdict(set)
        """Its messages of each schema."""
        self._kept: defaultdict[str, set[Occasion]] = defaultdict(set)
        self._broken: defaultdict[str, set[Occasion]] = defaultdict(set)
        self._first_kept: dict[str, Location] = {}
        self._first_broken: dict[str, Location] = {}

    def kept(self, duty: str, occasion: Occasion, place: Location) -> None:
        self._kept[duty].add(occasion)
        self._first_kept.setdefault(duty, place)

    def broke(self, duty: str, occasion: Occasion, place: Location) -> None:
        """This outweighs `kept` for the same occasion, whichever is called first."""
        self._broken[duty].add(occasion)
        self._first_broken.setdefault(duty, place)

    def counts(self) -> tuple[DutyCount, ...]:
        return tuple(self._count(d.id) for d in DUTIES.values() if self.role in d.roles)

    def _count(self, duty: str) -> DutyCount:
        broken = distinct(self._broken[duty])
        met = distinct(self._kept[duty] | self._broken[duty]) - broken
        return DutyCount(
            str(duty), met, broken, self._first_broken.get(duty, self._first_kept.get(duty))
        )


def distinct(occasions: Collection[Occasion]) -> int:
    with_an_id = {key for key, message_id in occasions if message_id}
    return sum(1 for key, message_id in occasions if message_id or key not in with_an_id)


class DutyCounter(Observer):
    def __init__(self, registry: Registry, names: Pseudonymiser) -> None:
        self._registry, self._names = registry, names
        self._records: dict[tuple[str, str], PartyDuties] = {}
        self._exchanges = 0
        self._plain_hosts: set[str] = set()
        """Those that have a plain-http finding, which is given only once for each."""
        self._plain_calls: list[tuple[str, list[PartyDuties], Occasion, Location]] = []
        self._first_delivery: dict[tuple[str, object], tuple[Occasion, Location]] = {}
        self._sent_as: defaultdict[str, set[object]] = defaultdict(set)
        """The contents that each messageId had when its sender sent it."""

    def client(self, address: str) -> PartyDuties:
        return self._record(CLIENT, address)

    def router(self, host: str) -> PartyDuties:
        return self._record(ROUTER, host)

    def _record(self, role: str, name: str) -> PartyDuties:
        if (role, name) not in self._records:
            self._records[role, name] = PartyDuties(role)
        return self._records[role, name]

    def add_met(self, met: DutyMet) -> None:
        """For a duty that only one role has."""
        self._record(DUTIES[met.duty].roles[0], met.party).kept(
            met.duty, met.occasion, met.location
        )

    def add_breach(self, breach: Breach) -> None:
        """For a duty that only one role has."""
        if (party := breach.fault.party) and (duty := breach.fault.rule.duty):
            self._record(DUTIES[duty].roles[0], party).broke(duty, breach.occasion, breach.location)

    def on_exchange(
        self, source: str, call: Exchange, sent: list[Verdict], answered: list[Verdict]
    ) -> None:
        self._exchanges += 1
        if not call.router or not call.url_place:
            return
        occasion = Occasion(("exchange", self._exchanges))
        place = Location(source, call.url_place.span(call.url_place.all))
        parties = [self.router(call.router)]
        if sent and call.endpoint.api != "p2p" and (client := client_of(sent[0].message)):
            parties.append(self.client(client))
        if call.is_plain:
            self._plain_calls.append((call.host, parties, occasion, place))
        elif call.url[:8].lower() == "https://":
            for party in parties:
                party.kept(Duty.USES_TLS, occasion, place)
        if call.status == 204 and call.endpoint.name in ("receive", "commit"):
            parties[0].kept(Duty.VALID_REPLIES, occasion, place)

    def on_message(
        self, source: str, verdict: Verdict, baselined: MessageFaults, policy: RulePolicy
    ) -> None:
        message, content = verdict.message, _content(verdict.message)
        is_senders = self._is_as_sent(message, content)
        hidden = {id(fault) for _, fault in baselined}
        for holder, fault in verdict.faults:
            if fault.rule in policy.ignored or id(fault) in hidden:
                continue
            party, duty, is_router = blame(
                verdict, holder, fault, is_error=policy.is_error(fault.rule)
            )
            if fault.rule is PLAIN_HTTP and verdict.call:
                self._plain_hosts.add(verdict.call.host)
            elif party and duty and (is_router or is_senders):
                record = self.router(party) if is_router else self.client(party)
                occasion = self._occasion(duty, verdict, content)
                record.broke(duty, occasion, _place(source, holder, fault))
        if not message.schema:
            return
        # A fault that the options or the baseline hide breaks no duty, but shows none kept either.
        spoilt = {
            blame(verdict, holder, fault, is_error=fault.rule.severity is Severity.ERROR).duty
            for holder, fault in verdict.faults
        }
        place = Location(source, message_span(message.document))
        shown = self._of_the_router(verdict, content, place)
        shown += self._of_the_client(verdict, content) if is_senders else []
        for record, duty in shown:
            if duty not in spoilt:
                record.kept(duty, self._occasion(duty, verdict, content), place)

    def _is_as_sent(self, message: Message, content: Occasion) -> bool:
        """What a router has changed on the way is no longer the sender's work."""
        if message.schema == ECHOED and content.message_id:
            self._sent_as[content.message_id].add(content.key)
        known = self._sent_as.get(content.message_id or "")
        return message.schema != RECEIVED or not known or content.key in known

    def _occasion(self, duty: str, verdict: Verdict, content: Occasion) -> Occasion:
        """A message counts once, however often it is sent, echoed and received."""
        is_of_the_message = duty in (
            Duty.VALID_MESSAGES,
            Duty.VALID_REQUESTS,
            Duty.SIGNS,
            Duty.NUMBERS_DELIVERIES,
        )
        if verdict.message.is_envelope and is_of_the_message:
            return content
        if verdict.call and verdict.call.url:
            return Occasion(("exchange", self._exchanges))
        return Occasion(object())

    def _of_the_client(self, verdict: Verdict, content: Occasion) -> list[tuple[PartyDuties, str]]:
        sender = client_of(verdict.message)
        for address in filter(None, (sender, *addressed_clients(verdict))):
            self.client(address)
        if not sender:
            return []
        record = self.client(sender)
        if verdict.message.is_envelope and (schema := verdict.message.content_schema):
            record.sent[schema].add(content)
        return [(record, duty) for duty in shown_of_the_client(verdict)]

    def _of_the_router(
        self, verdict: Verdict, content: Occasion, place: Location
    ) -> list[tuple[PartyDuties, str]]:
        message, call = verdict.message, verdict.call
        if not call or not call.router:
            return []
        record, duties = self.router(call.router), [*shown_of_the_router(verdict, call)]
        if message.schema == RECEIVED and type(member(message.value, "sequenceId")) is int:
            # One number alone neither rises nor stays.
            queue = call.router, str(member(message.value, "destination"))
            first = self._first_delivery.setdefault(queue, (content, place))
            if first[1] is not place:
                record.kept(Duty.NUMBERS_DELIVERIES, *first)
                duties.append(Duty.NUMBERS_DELIVERIES)
        return [(record, duty) for duty in duties]

    def statement(self) -> Statement:
        for host, records, occasion, place in self._plain_calls:
            for record in records if host in self._plain_hosts else ():
                record.broke(Duty.USES_TLS, occasion, place)
        # Clients come first, and each role stands in the order of the recording.
        keys = sorted(self._records, key=lambda key: key[0])
        return Statement(tuple(self._party(name, self._records[role, name]) for role, name in keys))

    def _party(self, name: str, record: PartyDuties) -> Party:
        entry = self._registry.get(name) if record.role == CLIENT else None
        shown = self._names.party(name) or ""
        title = entry.entry.get("systemName") if entry and shown == name else None
        sent = {str(schema): distinct(record.sent[schema]) for schema in sorted(record.sent)}
        used = {schema.partition("/")[0] for schema in sent} | {ROUTER_APP}
        unused = sorted({app for app, _ in entry.apps} - used) if entry else []
        return Party(
            shown,
            record.role,
            title if type(title) is str else None,
            record.counts(),
            sent,
            tuple(unused),
        )


def _content(message: Message) -> Occasion:
    """What makes an envelope the same message wherever it is seen."""
    if not message.is_envelope:
        return Occasion(None)
    envelope = recorded_envelope(message)
    return Occasion(envelope.content, envelope.message_id)


def _place(source: str, holder: Message, fault: Fault) -> Location:
    if fault.outside:
        return Location(source, fault.outside.span(fault.outside.all))
    return Location(source, holder.document.text.span(offsets_of(fault, holder.document)))
