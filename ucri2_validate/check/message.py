"""Checks a single message: first against its schema, then against the rules."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

from ..catalog.linking import bundle
from ..core.model import Path, SchemaId
from ..core.pointers import walk
from ..core.sentences import Public, Sentence, say
from ..detect.context import Context
from ..detect.identify import Message
from ..rules.base import Fault, Node, Reshape
from ..rules.hooks import MESSAGE_CHECKS, MessageScope
from ..rules.message.detection import ucri1_fault
from ..rules.message.input import DUPLICATE_KEY, LIMIT_EXCEEDED, over_limit
from ..rules.message.members import UNKNOWN_PROPERTY
from ..rules.message_rules import rules_named
from .chunking import is_large, violations_by_chunk
from .codes import verdict_on
from .corrected import CorrectedValue, hides_a_value
from .engines import Violation, Violations, engine_named
from .schema_errors import node_at, value_faults
from .verdict import Verdict

Survey = Callable[[Message], tuple[bool, list[Path]] | None]
"""A fast pre-check: whether a message certainly satisfies its schema, and which paths to check.

It returns None if it does not support the schema.
"""


class MessageChecker:
    """Turns a message into a verdict. It compiles each schema once, on first use."""

    def __init__(self, context: Context, survey: Survey | None = None) -> None:
        self._context = context
        self._survey = survey
        self._violations = cache(self._compile)
        # If unknown members are ignored, a mistyped name must not hide the missing one.
        self._merge_typos = UNKNOWN_PROPERTY not in rules_named(context.options.ignore)

    def check(self, message: Message) -> Verdict:
        """Find all faults of a message and, if it is an envelope, of its payload."""
        faults = [(message, fault) for fault in self._faults(message)]
        if payload := message.payload:
            faults += [(payload, fault) for fault in self._payload_faults(message, payload)]
        if faults and _has_a_label(message):
            from .labels import LabelAdvice

            faults = LabelAdvice(message, self._faults).applied_to(faults)
        return verdict_on(message, faults)

    def _faults(self, message: Message) -> list[Fault]:
        if message.document.problem:
            return message_faults(message, "broken")
        if not message.schema:
            limits = (over_limit(path, value) for path, value in walk(message.value))
            limit = next(filter(None, limits), None)
            return [limit] if limit else message_faults(message, "unknown")
        faults = self._faults_with_corrections(message)
        if faults and faults[0].rule is LIMIT_EXCEEDED:
            message.named = message.payload = None
        elif message.document.text.may_have_duplicates:
            # Renaming or removing one of two duplicate names would expose the other one.
            repeated = {fault.path for fault in faults if fault.rule is DUPLICATE_KEY}
            faults = (
                [_without_unsafe_repair(fault, repeated) for fault in faults]
                if repeated
                else faults
            )
        return faults

    def _faults_with_corrections(self, message: Message) -> list[Fault]:
        """Find the faults, including those that appear once misnamed members are corrected."""
        faults = self._value_faults(message)
        if faults and faults[0].rule is LIMIT_EXCEEDED:
            return faults
        if faults and self._merge_typos and (hiding := [*filter(hides_a_value, faults)]):
            corrected = CorrectedValue(message.value, hiding)
            meant = replace(message, document=message.document._replace(value=corrected.value))
            return [*hiding, *map(corrected.as_written, self._faults_with_corrections(meant))]
        if faults:
            message.faulty = {fault.path for fault in faults}
            faults = _with_note(faults, self._better_schema_note(message, faults))
        faults += message_faults(message, "envelope" if message.is_envelope else "content")
        if message.is_receive_reply:
            faults = [f for f in faults if f.path[:1] != ("messages",) or _is_repeated_list(f)]
        return faults

    def _payload_faults(self, envelope: Message, payload: Message) -> list[Fault]:
        faults = self._faults(payload)
        # The envelope's check has already covered this text.
        if payload.document.text is envelope.document.text:
            faults = [fault for fault in faults if fault.rule.category != "input"]
        if all(fault.code != 464 for fault in faults):
            return faults
        catalog, schema = self._context.catalog, payload.known_schema
        if (catalog.is_built_in(schema) or schema in catalog.bases) and (
            ucri1 := ucri1_fault(payload)
        ):
            return [ucri1._replace(code=464)]
        return faults

    def _value_faults(self, message: Message) -> list[Fault]:
        schema, value = message.known_schema, message.value
        if surveyed := self._survey and self._survey(message):
            satisfied, paths = surveyed
            if satisfied and not paths:
                return []
            nodes = [node_at(message, path) for path in paths]
        else:
            satisfied = False
            nodes = [Node(message, *visited) for visited in message.shape.visit(value)]
        violations: Iterable[Iterable[Violation]] = ()
        if not satisfied and surveyed and is_large(message):
            violations = violations_by_chunk(message, self._violations(schema))
        elif not satisfied:
            violations = map(self._violations(schema), [value])
        return value_faults(message, nodes, violations, merge_typos=self._merge_typos)

    def _compile(self, schema: SchemaId) -> Violations:
        engine = engine_named(self._context.options.engine)
        return engine(bundle(self._context.catalog.schemas[schema]))

    def _better_schema_note(self, message: Message, faults: list[Fault]) -> Sentence | None:
        """A note if the values fit one of the schemas that tied with the detected one better."""
        if len(faults) < 2:
            return None
        origin, schema = self._context.shapes.origin, message.known_schema
        for alternative in message.alternatives:
            # A built-in schema is no way around the user's own.
            if alternative.message == schema.message or origin(alternative) > origin(schema):
                continue
            if _has_same_shapes(message, alternative, faults):
                continue
            if len(self._value_faults(replace(message, schema=alternative))) < len(faults):
                return say(
                    "the values fit a {kind} better: try --schema {schema}",
                    kind=Public(alternative.message),
                    schema=alternative,
                )
        return None


def message_faults(message: Message, scope: MessageScope) -> list[Fault]:
    """Run the whole-message checks of one scope."""
    value = message.document.value
    names = value.keys() if type(value) is dict else frozenset()
    faults: list[Fault] = []
    for check, trigger_names in MESSAGE_CHECKS[scope]:
        if not trigger_names or not names.isdisjoint(trigger_names):
            faults += check(message)
    return faults


def _has_same_shapes(message: Message, alternative: SchemaId, faults: list[Fault]) -> bool:
    """Whether another schema has the same shape at each faulty path, and so fits no better."""
    own, other = message.shape, message.context.catalog.shape(alternative)
    for fault in faults:
        if not (shape := own.at(fault.path)) or shape is not other.at(fault.path):
            return False
    return True


def _with_note(faults: list[Fault], note: Sentence | None) -> list[Fault]:
    return [fault._replace(note=note) for fault in faults] if note else faults


def _is_repeated_list(fault: Fault) -> bool:
    """Whether a receive reply repeats "messages". Other faults there belong to its items."""
    return fault.rule is DUPLICATE_KEY and len(fault.path) == 1


def _without_unsafe_repair(fault: Fault, repeated: set[Path]) -> Fault:
    """Drop a fault's repair if duplicate names make it unsafe."""
    is_unsafe = isinstance(fault.repair, Reshape) or (fault.on_key and fault.path in repeated)
    return fault._replace(repair=None) if is_unsafe else fault


def _has_a_label(message: Message) -> bool:
    """Whether an envelope's ids or ``--schema`` say what a message is meant to be."""
    is_asked_for = message.context.options.schema is not None
    return is_asked_for or message.chosen_by == "envelope" or message.payload is not None
