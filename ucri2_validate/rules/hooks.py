"""The decorators that register a check, and the lists from which the checkers run them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeVar

from ..catalog.shape import Shape
from ..core.model import TRANSPORT, Rule, SchemaId
from ..detect.identify import Message
from .base import Breach, FailedKeywords, Fault, Node
from .duties import DutyMet

if TYPE_CHECKING:
    from ..traffic.conversations.model import ConversationMessage, ConversationState
    from ..traffic.deliveries.recording import Recording
    from ..traffic.exchanges.round_trip import RoundTrip

ValueCheck = Callable[[Node], Iterable[Fault]]
MessageCheck = Callable[[Message], Iterable[Fault]]
KeywordCheck = Callable[[Node, FailedKeywords], Fault | None]
MissingCheck = Callable[[Node, str, list[str]], Fault | None]
ExchangeCheck = Callable[["RoundTrip"], Iterable[tuple[Message | None, Fault]]]
ConversationCheck = Callable[["ConversationState"], Iterable[tuple["ConversationMessage", Fault]]]
DeliveryCheck = Callable[["Recording"], Iterable[DutyMet | Breach]]
MessageScope = Literal["content", "envelope", "unknown", "broken"]
Where = Callable[[SchemaId, str | None, Shape], object]
_T = TypeVar("_T")
_Refusal = TypeVar("_Refusal", bound=KeywordCheck)


class MessageHook(NamedTuple):
    """A check on whole messages, with the condition under which it runs."""

    check: MessageCheck
    having: frozenset[str]
    """The message must have one of these top-level members. If empty, the check always runs."""


VALUE_CHECKS: dict[ValueCheck, Where] = {}
UNDECLARED_CHECKS: list[ValueCheck] = []
MESSAGE_CHECKS: dict[MessageScope, list[MessageHook]] = {
    "content": [],
    "envelope": [],
    "unknown": [],
    "broken": [],
}
KEYWORD_CHECKS: dict[str, list[KeywordCheck]] = {}
KEYWORD_RULES: dict[str, Rule] = {}
"""For a JSON Schema keyword, the rule that reports it unless a more specific rule does."""
MISSING_CHECKS: list[MissingCheck] = []
EXCHANGE_CHECKS: list[ExchangeCheck] = []
CONVERSATION_CHECKS: list[ConversationCheck] = []
DELIVERY_CHECKS: list[DeliveryCheck] = []


def _registering(register: Callable[[_T], object]) -> Callable[[_T], _T]:
    """Return a decorator that passes a check to `register` and leaves the check unchanged."""

    def decorate(check: _T) -> _T:
        register(check)
        return check

    return decorate


def on_value(
    *names: str, format: str | None = None, where: Where | None = None, transport: bool = False
) -> Callable[[ValueCheck], ValueCheck]:
    """Register a check for each declared value that breaks no keyword of its schema.

    `names` and `format` select the values. `where` narrows them further by schema, member name and
    shape. Envelopes and the other transport bodies are checked only with `transport`.
    """

    def applies(schema: SchemaId, name: str | None, shape: Shape) -> object:
        return (
            (transport or schema.app != TRANSPORT)
            and (not names or name in names)
            and (not format or shape.get("format") == format)
            and (not where or where(schema, name, shape))
        )

    return _registering(lambda check: VALUE_CHECKS.setdefault(check, applies))


def on_undeclared(check: ValueCheck) -> ValueCheck:
    """Register a check for each value in or below a member that the schema does not declare."""
    UNDECLARED_CHECKS.append(check)
    return check


def on_message(
    *scopes: MessageScope, having: Iterable[str] = ()
) -> Callable[[MessageCheck], MessageCheck]:
    """Register a check for whole messages, which may be faulty in any way.

    The default scope is "content": whatever has a schema and is not an envelope. With `having`, the
    check runs only if the message has one of those top-level members.
    """

    def register(check: MessageCheck) -> None:
        for scope in scopes or ("content",):
            MESSAGE_CHECKS[scope].append(MessageHook(check, frozenset(having)))

    return _registering(register)


def on_failed_keyword(
    *keywords: str, general: Rule | None = None
) -> Callable[[_Refusal], _Refusal]:
    """Register a check that explains a value which breaks one of the schema keywords.

    The first check that returns a fault wins. The last one tried has `general` set to the rule that
    it reports.
    """

    def register(check: _Refusal) -> _Refusal:
        for keyword in keywords:
            checks = KEYWORD_CHECKS.setdefault(keyword, [])
            checks.insert(len(checks) if general else 0, check)
            if general:
                KEYWORD_RULES[keyword] = general
        return check

    return register


def on_missing(check: MissingCheck) -> MissingCheck:
    """Register a check that explains a missing member, or returns None.

    The check receives the object, the member's name, and all names that the object lacks.
    """
    MISSING_CHECKS.append(check)
    return check


def on_exchange(check: ExchangeCheck) -> ExchangeCheck:
    """Register a check for each request with its reply.

    The check yields each fault with the message that it is about, or with None if there is no body.
    """
    EXCHANGE_CHECKS.append(check)
    return check


def on_conversation(check: ConversationCheck) -> ConversationCheck:
    """Register a check for each conversation.

    Of a message's faults, the most severe is reported, and among equals the first.
    """
    CONVERSATION_CHECKS.append(check)
    return check


def on_delivery(check: DeliveryCheck) -> DeliveryCheck:
    """Register a check on the whole recording, which runs with --conformance.

    The check yields each occasion as met or breached. Once a check has found a breach, what later
    checks yield for the same occasion is dropped. So the checks are defined in the order of a
    delivery's steps, and only the first fault counts.
    """
    DELIVERY_CHECKS.append(check)
    return check
