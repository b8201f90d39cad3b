"""The occasions on which one party met or broke its duties, and what its registry entry says."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator

from ..catalog.flows import FLOWS, ROUTER_APP, Role
from ..core.model import Location
from ..core.redaction import Pseudonymiser
from ..core.statement import BrokenOccasion, DutyCount, Party, Product
from ..registry.participants import Participant
from ..rules.duties import Duty, Occasion
from ..rules.duty_pages import DUTIES

_LISTED_OCCASIONS = 3

Locatable = Location | Callable[[], Location]
"""A location, or a function that finds it if it is needed."""


class PartyDuties:
    """The occasions on which one client or router met or broke each of its duties."""

    def __init__(self, role: str) -> None:
        self.role = role
        self.sent: defaultdict[str, set[Occasion]] = defaultdict(set)
        """The messages that the party sent, by schema."""
        self.product: Product | None = None
        self._met: defaultdict[str, set[Occasion]] = defaultdict(set)
        self._broken: defaultdict[str, dict[Occasion, BrokenOccasion]] = defaultdict(dict)
        self._first_met: dict[str, Location] = {}

    @property
    def has_a_breach(self) -> bool:
        return any(self._broken.values())

    def add_met(self, duty: str, occasion: Occasion, location: Locatable) -> None:
        """Record that a duty was met. Only the first such occasion is located."""
        self._met[duty].add(occasion)
        if duty not in self._first_met:
            self._first_met[duty] = location() if callable(location) else location

    def add_breach(self, duty: str, occasion: Occasion, broken: BrokenOccasion) -> None:
        """Record a breach. It outweighs `add_met` for the same occasion, in either order."""
        self._broken[duty].setdefault(occasion, broken)

    def add_all(self, other: "PartyDuties") -> None:
        """Add the occasions of another party that has turned out to be this one."""
        for duty in DUTIES:
            self._met[duty] |= other._met[duty]
            for occasion, broken in other._broken[duty].items():
                self.add_breach(duty, occasion, broken)
        self._first_met = other._first_met | self._first_met
        self.product = self.product or other.product

    def party(self, name: str, entry: Participant | None, pseudonymiser: Pseudonymiser) -> Party:
        """Return the party's part of the statement, as far as the redaction allows."""
        shown_name = pseudonymiser.party(name) or ""
        is_named = shown_name == name
        title = entry.entry.get("systemName") if entry and is_named else None
        sent = {str(schema): len(_distinct(self.sent[schema])) for schema in sorted(self.sent)}
        used = {schema.partition("/")[0] for schema in sent} | {ROUTER_APP}
        unused = sorted({app for app, _ in entry.apps} - used) if entry else []
        ruled_out = set(_ruled_out(entry)) if entry else set()
        duties = [duty.id for duty in DUTIES.values() if self.role in duty.roles]
        return Party(
            shown_name,
            self.role,
            title if type(title) is str else None,
            tuple(
                self._count(duty, pseudonymiser, applies=duty not in ruled_out) for duty in duties
            ),
            sent,
            tuple(unused),
            self.product if is_named else None,
        )

    def _count(self, duty: str, pseudonymiser: Pseudonymiser, *, applies: bool) -> DutyCount:
        breaches = self._broken[duty]
        broken = _distinct(breaches)
        met = len(_distinct({*self._met[duty], *breaches})) - len(broken)
        first = next((each.location for each in breaches.values()), self._first_met.get(duty))
        listed = tuple(
            _shown(breaches[occasion], pseudonymiser) for occasion in broken[:_LISTED_OCCASIONS]
        )
        return DutyCount(str(duty), met, len(broken), first, applies or bool(broken), listed)


def _ruled_out(entry: Participant) -> Iterator[Duty]:
    """Yield the duties that a registry entry rules out."""
    if entry.may_send_unsigned:
        yield Duty.SIGNS
    takes_a_request = any(
        step.role is Role.REQUEST and name not in unsupported
        for (app, _), unsupported in entry.apps.items()
        for name, step in FLOWS.get(app, {}).items()
    )
    # Any message of an app that is not the standard's may be a request.
    if entry.apps and not takes_a_request and all(app in FLOWS for app, _ in entry.apps):
        yield Duty.ANSWERS


def _shown(broken: BrokenOccasion, pseudonymiser: Pseudonymiser) -> BrokenOccasion:
    envelope = pseudonymiser.envelope({"messageId": broken.message_id})
    message_id = envelope.message_id if envelope else None
    return broken._replace(time=pseudonymiser.time(broken.time), message_id=message_id)


def _distinct(occasions: Collection[Occasion]) -> list[Occasion]:
    """Return the occasions, less each without a messageId whose key also occurs with one."""
    with_an_id = {key for key, message_id in occasions if message_id}
    return [each for each in occasions if each.message_id or each.key not in with_an_id]
