"""The way of a clean line: one look-up and one native call. All else gets the full check."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar

from ..catalog.linking import Schema
from ..catalog.shape import Shape
from ..check.chunking import is_large
from ..check.engines.native import NativeSchema
from ..check.schema_errors import checks_for, node_at
from ..core.model import Match, Path, SchemaId
from ..detect.context import ENVELOPES, PAYLOAD_IDS, Context
from ..detect.detector import MOST_NAMES_REMEMBERED
from ..detect.identify import WRAPPER_NAMES, Message, identify
from ..read.records.lines import ParsedLines
from ..read.text.document import Document, Position, strict_value
from ..read.text.text import FileText
from ..rules.hooks import MESSAGE_CHECKS, MessageCheck
from .prefilters import FOR_MESSAGES, NEED_A_REGISTRY, SETTLED_BY_NAMES, may_be_garbled
from .strict_schema import Accepts, StrictSchema, can_fold

_Route = Callable[[Any, bytes], Match | None]
_AsMessage = Callable[[Any, bytes], Message | None]
_IsClean = Callable[[Any, bytes, _AsMessage], bool]
"""Is given a value, its UTF-8, and what makes a message of both if a check needs one."""
_Checks = Sequence[tuple[MessageCheck, frozenset[str]]]
_MAY_HOLD_ANYTHING = b"\\"
"""Stands for bytes that we do not have. With an escape in them, any text may be garbled."""
_ROUTES_REMEMBERED = 1024
_DOCUMENTS_TO_PAY_OFF = 20
"""Finding a route costs more than checking a few documents."""


_Item = TypeVar("_Item")


class KnownClean(NamedTuple):
    """Messages that certainly have no finding: one document, or consecutive lines of a block."""

    origin: ParsedLines | Document
    matches: list[Match]
    start: int = 0
    """The index of the first of the lines in their block."""

    def documents(self) -> Iterator[Document]:
        if isinstance(self.origin, Document):
            return iter([self.origin])
        return map(self.origin.document, range(self.start, self.start + len(self.matches)))


class FastPath:
    """Keeps a route for each set of top-level names, and for an envelope's ids."""

    def __init__(self, context: Context, without: Set[object] = frozenset()) -> None:
        """A message counts as clean whatever the checks in `without` may find in it."""
        self._context, self._without = context, without
        self._documents_seen = 0
        self._folded = cache(self._fold)
        self._names_fit = cache(self._compile_names)
        self._whole_test = cache(self._find_whole_test)
        self._route = lru_cache(_ROUTES_REMEMBERED)(self._find_route)
        self._envelope_route = lru_cache(_ROUTES_REMEMBERED)(self._find_envelope_route)

    def survey(self, message: Message) -> tuple[bool, list[Path]] | None:
        folded, text = self._folded(message.known_schema), message.document.text
        # The bytes tell only of UTF-8, and are too many if the message is one of several in them.
        is_plain = not text.legacy and not message.document.path and not may_be_garbled(text.raw)
        if not folded:
            return None
        return folded.survey(message.value, garbled=not is_plain, is_large=is_large(message))

    def match(self, value: dict[str, Any], raw: bytes) -> Match | None:
        """What a message without any finding is; `raw` is its UTF-8, which repeats no name."""
        route = self._route(tuple(value)) if len(value) <= MOST_NAMES_REMEMBERED else None
        return route(value, raw) if route else None

    def split_clean(self, item: ParsedLines | _Item) -> Iterable[KnownClean | Document | _Item]:
        """What is certainly clean of a reader's item, and the rest of it, in their order."""
        if isinstance(item, ParsedLines):
            return self._split_lines(item)
        if isinstance(item, Document) and (match := self.match_document(item)):
            return (KnownClean(item, [match]),)
        return (item,)

    def is_known_clean(self, message: Message) -> bool:
        """The same test for a message that the search has found in an exchange or in other JSON."""
        if message.is_frame or not self._has_paid_off():
            return False
        return self._is_clean(message) and (not message.payload or self._is_clean(message.payload))

    def _is_clean(self, message: Message) -> bool:
        document = message.document
        if not message.schema or type(document.value) is not dict:
            return False
        # The bytes tell only of UTF-8, and are too many if the message is one of several in them.
        raw = _MAY_HOLD_ANYTHING if document.path or document.text.legacy else document.text.raw
        is_clean = self._whole_test(message.schema)
        return is_clean is not None and is_clean(document.value, raw, lambda *_: message)

    def _find_whole_test(self, schema: SchemaId) -> _IsClean | None:
        """No sample settles a check here, since a message's exchange may have a say in it."""
        checks = MESSAGE_CHECKS["envelope" if schema in ENVELOPES else "content"]
        return self._test(schema, checks)

    def _has_paid_off(self) -> bool:
        self._documents_seen += 1
        return self._documents_seen > _DOCUMENTS_TO_PAY_OFF

    def _split_lines(self, lines: ParsedLines) -> Iterator[KnownClean | Document]:
        clean: list[Match] = []
        for index, match in enumerate(map(self.match, lines.values, lines.raws)):
            if match:
                clean.append(match)
                continue
            if clean:
                yield KnownClean(lines, clean, index - len(clean))
                clean = []
            yield lines.document(index)
        if clean:
            yield KnownClean(lines, clean, len(lines.raws) - len(clean))

    def match_document(self, document: Document) -> Match | None:
        text, value = document.text, document.value
        if not self._has_paid_off() or type(value) is not dict:
            return None
        # Of nested JSON, even a clean value counts only if it is clearly a message.
        if document.place is Position.NESTED or document.role or text.has_duplicates or text.legacy:
            return None
        return self.match(value, text.raw)

    def _fold(self, schema: SchemaId) -> StrictSchema | None:
        shape = self._context.catalog.shape(schema)
        return StrictSchema(schema, shape, self._without) if can_fold(shape) else None

    def _identify(self, value: Any, raw: bytes = b"") -> Message | None:
        message = identify(Document(FileText(raw), value), self._context)
        return message if message.schema and not message.is_frame else None

    def _find_route(self, names: tuple[str, ...]) -> _Route | None:
        if "payload" in names:
            return lambda value, raw: self._match_envelope(names, value, raw)
        sample = self._identify(dict.fromkeys(names)) if WRAPPER_NAMES.isdisjoint(names) else None
        if not sample or not (is_clean := self._cleanness(sample)):
            return None
        schema, rivals, chosen_by = sample.known_schema, sample.alternatives, sample.chosen_by
        if self._context.detector.fitting(names) != [schema, *rivals]:
            return None
        if any(self._context.catalog.shape(i).unbounded for i in rivals):
            return None
        # Most rivals declare the same below these names, and so fit whenever the schema does.
        own = self._nested_names(schema, names)
        doubts = {i: self._names_fit(i) for i in rivals if self._nested_names(i, names) != own}
        usual = Match(schema, tuple(i for i in rivals if i not in doubts), chosen_by)

        def route(value: Any, raw: bytes) -> Match | None:
            if not is_clean(value, raw, self._identify):
                return None
            for fits in doubts.values():
                if fits(value):
                    fitting = (i for i in rivals if i not in doubts or doubts[i](value))
                    return Match(schema, tuple(fitting), chosen_by)
            return usual

        return route

    def _match_envelope(self, names: tuple[str, ...], envelope: Any, raw: bytes) -> Match | None:
        try:
            payload = envelope["payload"]
            ids = payload["appId"], payload["appVersion"], payload["schemaId"]
            route = self._envelope_route(names, ids, payload["contentType"])
        except (KeyError, TypeError):
            return None
        return route(envelope, raw) if route else None

    def _find_envelope_route(
        self, names: tuple[str, ...], ids: tuple[Any, ...], content_type: Any
    ) -> _Route | None:
        payload = dict(zip(PAYLOAD_IDS, ids, strict=True), contentType=content_type, data="{}")
        sample = self._identify(dict.fromkeys(names) | {"payload": payload})
        if not sample or not (inner := sample.payload) or not inner.schema:
            return None

        def as_payload(value: Any, raw: bytes) -> Message:
            document = Document(FileText(raw), value)
            return Message(document, self._context, inner.schema, prefix=inner.prefix)

        outer_is_clean = self._cleanness(sample)
        inner_is_clean = self._cleanness(inner)
        if not outer_is_clean or not inner_is_clean:
            return None
        match = Match(inner.schema, (), sample.chosen_by)

        def route(envelope: Any, raw: bytes) -> Match | None:
            if (
                not outer_is_clean(envelope, raw, self._identify)
                or type(text := envelope["payload"].get("data")) is not str
            ):
                return None
            try:
                value = strict_value(data := text.encode())
            except ValueError:
                return None
            return (
                match if type(value) is dict and inner_is_clean(value, data, as_payload) else None
            )

        return route

    def _cleanness(self, sample: Message) -> _IsClean | None:
        """The test for messages like the sample; None if none of them can be vouched for."""
        checks = self._open_checks(sample)
        return None if checks is None else self._test(sample.known_schema, checks)

    def _test(self, schema: SchemaId, checks: _Checks) -> _IsClean | None:
        if not (folded := self._folded(schema)):
            return None
        prefilters = FOR_MESSAGES if self._context.catalog.is_built_in(schema) else {}
        pending = [(check, having, prefilters.get(check)) for check, having in checks]

        def is_clean(value: Any, raw: bytes, as_message: _AsMessage) -> bool:
            if not folded.strict(may_be_garbled(raw)).accepts(value):
                return False
            message, names = None, value.keys()
            for check, having, prefilter in pending:
                if (having and names.isdisjoint(having)) or (prefilter and prefilter(value)):
                    continue
                message = message or as_message(value, raw)
                if not message or any(check(message)):
                    return False
            if folded.unfolded and (paths := folded.unfolded_paths(value)):
                message = message or as_message(value, raw)
                return message is not None and not _faults_at(message, paths)
            return True

        return is_clean

    def _open_checks(self, sample: Message) -> _Checks | None:
        """The checks on a whole message that the sample cannot settle; None if it fails one."""
        possible = sample.shape.members if sample.prefix else sample.value
        checks = []
        for check, having in MESSAGE_CHECKS["envelope" if sample.is_envelope else "content"]:
            is_idle = check in NEED_A_REGISTRY and self._context.registry is None
            if is_idle or check in self._without or (having and having.isdisjoint(possible)):
                continue
            if check not in SETTLED_BY_NAMES:
                checks.append((check, having))
            elif any(check(sample)):
                return None
        return checks

    def _nested_names(self, schema: SchemaId, names: tuple[str, ...]) -> list[Schema]:
        members = self._context.catalog.shape(schema).members
        return [_names_schema(members[name]) for name in names]

    def _compile_names(self, schema: SchemaId) -> Accepts:
        return NativeSchema(_names_schema(self._context.catalog.shape(schema))).accepts


def _faults_at(message: Message, paths: list[Path]) -> list[Any]:
    faults: list[Any] = []
    for path in paths:
        node = node_at(message, path)
        assert node.shape
        for check in checks_for(message.known_schema, node.name, node.shape):
            faults += check(node)
    return faults


def _names_schema(shape: Shape) -> Schema:
    """Takes a message in which no name is undeclared or missing, whatever its values."""
    inner = shape.items or shape
    if not inner.members:
        return {}
    members = {name: _names_schema(member) for name, member in inner.members.items()}
    names = {"properties": members, "additionalProperties": False, "required": [*inner.required]}
    return names | {"items": names}
