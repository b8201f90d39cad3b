"""How a check says where it applies. Each decorator enters the function into one of the lists."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeVar

from ..catalog.shape import Shape
from ..core.model import TRANSPORT, SchemaId
from ..detect.identify import Message
from ..traffic.conversations.model import ConversationMessage, ConversationState
from ..traffic.exchanges.round_trip import RoundTrip
from .base import Breach, FailedKeywords, Fault, Node
from .duties import DutyMet

if TYPE_CHECKING:
    from ..traffic.deliveries.recording import Recording

ValueCheck = Callable[[Node], Iterable[Fault]]
MessageCheck = Callable[[Message], Iterable[Fault]]
RefusalCheck = Callable[[Node, FailedKeywords], Fault | None]
MissingCheck = Callable[[Node, str, list[str]], Fault | None]
ExchangeCheck = Callable[[RoundTrip], Iterable[tuple[Message | None, Fault]]]
ConversationCheck = Callable[[ConversationState], Iterable[tuple[ConversationMessage, Fault]]]
DeliveryCheck = Callable[["Recording"], Iterable[DutyMet | Breach]]
MessageScope = Literal["content", "envelope", "unknown", "broken"]
Where = Callable[[SchemaId, str | None, Shape], object]
_T = TypeVar("_T")
_Refusal = TypeVar("_Refusal", bound=RefusalCheck)


class MessageHook(NamedTuple):
    check: MessageCheck
    having: frozenset[str]


VALUE_CHECKS: dict[ValueCheck, Where] = {}
UNDECLARED_CHECKS: list[ValueCheck] = []
MESSAGE_CHECKS: dict[MessageScope, list[MessageHook]] = {
    "content": [],
    "envelope": [],
    "unknown": [],
    "broken": [],
}
REFUSAL_CHECKS: dict[str, list[RefusalCheck]] = {}
MISSING_CHECKS: list[MissingCheck] = []
EXCHANGE_CHECKS: list[ExchangeCheck] = []
CONVERSATION_CHECKS: list[ConversationCheck] = []
DELIVERY_CHECKS: list[DeliveryCheck] = []


def _entering(enter: Callable[[_T], object]) -> Callable[[_T], _T]:
    def decorate(check: _T) -> _T:
        enter(check)
        return check

    return decorate


def on_value(
    *names: str, format: str | None = None, where: Where | None = None, transport: bool = False
) -> Callable[[ValueCheck], ValueCheck]:
    """For each declared value that has one of the names, or the format, and breaks no keyword.

    `where` narrows further by schema, member name and shape. Envelopes and the other transport
    bodies take part only with `transport`.
    """

    def applies(schema: SchemaId, name: str | None, shape: Shape) -> object:
        return (
            (transport or schema.app != TRANSPORT)
            and (not names or name in names)
            and (not format or shape.get("format") == format)
            and (not where or where(schema, name, shape))
        )

    return _entering(lambda check: VALUE_CHECKS.setdefault(check, applies))


def on_undeclared(check: ValueCheck) -> ValueCheck:
    """For each value in or below a member that the schema does not declare."""
    UNDECLARED_CHECKS.append(check)
    return check


def on_message(
    *scopes: MessageScope, having: Iterable[str] = ()
) -> Callable[[MessageCheck], MessageCheck]:
    """For a whole message, which may be faulty in any way, if it has one of `having` at its top.

    The scope is "content" unless named: whatever has a schema and is no envelope.
    """

    def enter(check: MessageCheck) -> None:
        for scope in scopes or ("content",):
            MESSAGE_CHECKS[scope].append(MessageHook(check, frozenset(having)))

    return _entering(enter)


def on_refusal(*keywords: str, general: bool = False) -> Callable[[_Refusal], _Refusal]:
    """Explains a value that breaks one of the keywords, or gives None. A general one comes last."""

    def enter(check: _Refusal) -> _Refusal:
        for keyword in keywords:
            checks = REFUSAL_CHECKS.setdefault(keyword, [])
            checks.insert(len(checks) if general else 0, check)
        return check

    return enter


def on_missing(check: MissingCheck) -> MissingCheck:
    """Explains a missing member, given its object, its name and all that the object lacks."""
    MISSING_CHECKS.append(check)
    return check


def on_exchange(check: ExchangeCheck) -> ExchangeCheck:
    """For each request with its reply. A fault comes with its message, or None if there is none."""
    EXCHANGE_CHECKS.append(check)
    return check


def on_conversation(check: ConversationCheck) -> ConversationCheck:
    """For each conversation. A turn keeps the gravest, and then the first, of its faults."""
    CONVERSATION_CHECKS.append(check)
    return check


def on_delivery(check: DeliveryCheck) -> DeliveryCheck:
    """For the whole recording, with --conformance. It yields each occasion as met or breached.

    Once a check has found a breach, later checks say nothing about the same occasion. So the
    checks on one message are defined in the order of its steps, and only the first fault counts.
    """
    DELIVERY_CHECKS.append(check)
    return check
