"""Recognises clean messages with one cache lookup and one native validation.

A message that cannot be proved clean in this way gets the full check.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar

from ..catalog.linking import Schema
from ..catalog.shape import Shape
from ..check.chunking import is_large
from ..check.engines.native import NativeSchema
from ..check.schema_errors import checks_for, node_at
from ..core.model import Match, Path, SchemaId
from ..detect.by_names import MAX_CACHED_NAMES, Detection
from ..detect.context import ENVELOPES, PAYLOAD_IDS, Context
from ..detect.identify import WRAPPER_NAMES, Matched, Message, identify
from ..detect.names import with_standard_names
from ..read.records.lines import ParsedLines
from ..read.text.document import Document, Position, strict_value
from ..read.text.text import FileText
from ..rules.hooks import MESSAGE_CHECKS, MessageCheck
from .prefilters import DECIDED_BY_NAMES, FOR_MESSAGES, NEED_A_REGISTRY, may_be_garbled
from .strict_schema import Accepts, StrictSchema, supports_strict_schema

_Matcher = Callable[[Any, bytes], Match | None]
"""Takes a value and its UTF-8 bytes. Returns the value's `Match` if it is certainly clean."""
_Detect = Callable[[Any], Detection | None]
"""Takes a value. Returns its `Detection` if its names fit at every depth."""
_AsMessage = Callable[[Any, bytes], Message | None]
_IsClean = Callable[[Any, bytes, _AsMessage], bool]
"""Takes a value, its UTF-8 bytes, and a factory for the `Message` that some checks need."""
_Checks = Sequence[tuple[MessageCheck, frozenset[str]]]
_Item = TypeVar("_Item")
_UNKNOWN_BYTES = b"\\"
"""A substitute for unknown bytes. Its backslash makes `may_be_garbled` return true."""
_CACHE_SIZE = 1024
_WARM_UP_DOCUMENTS = 20
"""This many documents get the full check first, which is cheaper than building their matchers."""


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
    """Builds and caches a matcher for each list of top-level names, and for an envelope's ids."""

    def __init__(self, context: Context, without: Set[object] = frozenset()) -> None:
        """`without` lists checks to skip: a message counts as clean whatever they would find."""
        self._context, self._skipped_checks = context, without
        self._documents_seen = 0
        self._strict_schema = cache(self._build_strict_schema)
        self._names_fit = cache(self._compile_names)
        self._full_test = cache(self._build_full_test)
        self._matcher = lru_cache(_CACHE_SIZE)(self._build_matcher)
        self._detector = lru_cache(_CACHE_SIZE)(self._build_detector)
        self._envelope_matcher = lru_cache(_CACHE_SIZE)(self._build_envelope_matcher)

    def survey(self, message: Message) -> tuple[bool, list[Path]] | None:
        """Whether a message certainly satisfies its schema, and the paths for the rules to check.

        Returns None if its schema has no `StrictSchema`.
        """
        strict_schema, text = self._strict_schema(message.known_schema), message.document.text
        # The test on bytes needs UTF-8, and is too slow if the text holds other messages too.
        is_plain = (
            not text.is_windows_1252 and not message.document.path and not may_be_garbled(text.raw)
        )
        if not strict_schema:
            return None
        value, garbled = message.value, not is_plain
        paths = strict_schema.unfiltered_paths(value) if strict_schema.unfiltered_patterns else []
        if not message.is_suspect and strict_schema.strict(garbled).accepts(value):
            return True, paths
        failing = strict_schema.failing_paths(value, garbled=garbled, is_large=is_large(message))
        return False, [*dict.fromkeys(failing + paths)] if paths else failing

    def match(self, value: dict[str, Any], raw: bytes) -> Match | None:
        """The `Match` of a certainly clean message. `raw` is its UTF-8, without duplicate names."""
        matcher = self._matcher(tuple(value)) if len(value) <= MAX_CACHED_NAMES else None
        return matcher(value, raw) if matcher else None

    def split_clean(
        self, item: ParsedLines | _Item
    ) -> Iterable[KnownClean | Matched | Document | _Item]:
        """Split a reader's item into what is certainly clean and the rest, keeping the order."""
        if not isinstance(item, Document):
            return self._split_lines(item) if isinstance(item, ParsedLines) else (item,)
        if not self._may_match(item):
            return (item,)
        match = self.match(item.value, item.text.raw)
        return (KnownClean(item, [match]) if match else self._handed_over(item),)

    def _handed_over(self, document: Document) -> Matched | Document:
        """A document that was not proved clean, with its detection if its names settle that."""
        value = document.value
        detect = self._detector(tuple(value)) if len(value) <= MAX_CACHED_NAMES else None
        detection = detect(value) if detect else None
        return Matched(document, detection) if detection else document

    def is_known_clean(self, message: Message) -> bool:
        """Whether a message from an exchange or from inside other JSON is certainly clean."""
        if message.is_receive_reply or not self._is_warmed_up():
            return False
        return self._is_clean(message) and (not message.payload or self._is_clean(message.payload))

    def _is_clean(self, message: Message) -> bool:
        document = message.document
        if not message.schema or type(document.value) is not dict:
            return False
        # The test on bytes needs UTF-8, and is too slow if the text holds other messages too.
        raw = (
            _UNKNOWN_BYTES if document.path or document.text.is_windows_1252 else document.text.raw
        )
        is_clean = self._full_test(message.schema)
        return is_clean is not None and is_clean(document.value, raw, lambda *_: message)

    def _build_full_test(self, schema: SchemaId) -> _IsClean | None:
        """A test that runs all message checks, since their outcome may depend on the exchange."""
        checks = MESSAGE_CHECKS["envelope" if schema in ENVELOPES else "content"]
        return self._build_test(schema, checks)

    def _is_warmed_up(self) -> bool:
        """Count one document, and return whether the warm-up is over."""
        self._documents_seen += 1
        return self._documents_seen > _WARM_UP_DOCUMENTS

    def _split_lines(self, lines: ParsedLines) -> Iterator[KnownClean | Matched | Document]:
        clean: list[Match] = []
        for index, match in enumerate(map(self.match, lines.values, lines.raws)):
            if match:
                clean.append(match)
                continue
            if clean:
                yield KnownClean(lines, clean, index - len(clean))
                clean = []
            yield self._handed_over(lines.document(index))
        if clean:
            yield KnownClean(lines, clean, len(lines.raws) - len(clean))

    def match_document(self, document: Document) -> Match | None:
        """The `Match` of a document that is certainly a clean message, else None."""
        return self.match(document.value, document.text.raw) if self._may_match(document) else None

    def _may_match(self, document: Document) -> bool:
        if not self._is_warmed_up() or type(document.value) is not dict:
            return False
        # A nested value counts only if it is clearly a message, even if it is clean.
        return not (
            document.place is Position.NESTED
            or document.role
            or document.text.may_have_duplicates
            or document.text.is_windows_1252
        )

    def _build_strict_schema(self, schema: SchemaId) -> StrictSchema | None:
        shape = self._context.catalog.shape(schema)
        return (
            StrictSchema(schema, shape, self._skipped_checks)
            if supports_strict_schema(shape)
            else None
        )

    def _identify(self, value: Any, raw: bytes = b"") -> Message | None:
        message = identify(Document(FileText(raw), value), self._context)
        return message if message.schema and not message.is_receive_reply else None

    def _build_matcher(self, names: tuple[str, ...]) -> _Matcher | None:
        """Build the matcher for messages with these top-level names. None if there can be none."""
        if "payload" in names:
            return lambda value, raw: self._match_envelope(names, value, raw)
        sample = self._identify(dict.fromkeys(names)) if WRAPPER_NAMES.isdisjoint(names) else None
        if not sample or not (is_clean := self._test_for_sample(sample)):
            return None
        schema, alternatives, chosen_by = sample.known_schema, sample.alternatives, sample.chosen_by
        if self._context.detector.fitting(names) != [schema, *alternatives]:
            return None
        # Whether an own schema of an older version gets outdated-version depends on nested names.
        if self._context.newer_version(schema):
            return None
        if any(self._context.shapes.shape(i).unbounded for i in alternatives):
            return None
        name_tests = self._name_tests(schema, alternatives, names)
        usual = Match(schema, tuple(i for i in alternatives if i not in name_tests), chosen_by)

        def matcher(value: Any, raw: bytes) -> Match | None:
            if not is_clean(value, raw, self._identify):
                return None
            for fits in name_tests.values():
                if fits(value):
                    fitting = (
                        i for i in alternatives if i not in name_tests or name_tests[i](value)
                    )
                    return Match(schema, tuple(fitting), chosen_by)
            return usual

        return matcher

    def _name_tests(
        self, schema: SchemaId, alternatives: Sequence[SchemaId], names: tuple[str, ...]
    ) -> dict[SchemaId, Accepts]:
        """A test for each alternative whose nested names differ from the schema's.

        Most declare the same ones, and so fit whenever the schema does.
        """
        nested_names = self._nested_names(schema, names)
        return {
            i: self._names_fit(i)
            for i in alternatives
            if self._nested_names(i, names) != nested_names
        }

    def _build_detector(self, names: tuple[str, ...]) -> _Detect | None:
        """The matcher for these top-level names, without its test of the values."""
        context, sample = self._context, dict.fromkeys(names)
        if "payload" in names or not self._matcher(names) or with_standard_names(sample) != sample:
            return None
        schema, *alternatives = context.detector.fitting(names)
        # Under these options, and for an older version, an exact fit is not the last word.
        is_narrowed = context.options.schema or context.options.app_version
        if is_narrowed or context.catalog.versions(schema)[0] != schema:
            return None
        fits, name_tests = self._names_fit(schema), self._name_tests(schema, alternatives, names)

        def detect(value: Any) -> Detection | None:
            if not fits(value):
                return None
            fitting = [i for i in alternatives if i not in name_tests or name_tests[i](value)]
            return Detection(schema, tuple(fitting))

        return detect

    def _match_envelope(self, names: tuple[str, ...], envelope: Any, raw: bytes) -> Match | None:
        try:
            payload = envelope["payload"]
            ids = payload["appId"], payload["appVersion"], payload["schemaId"]
            matcher = self._envelope_matcher(names, ids, payload["contentType"])
        except (KeyError, TypeError):
            return None
        return matcher(envelope, raw) if matcher else None

    def _build_envelope_matcher(
        self, names: tuple[str, ...], ids: tuple[Any, ...], content_type: Any
    ) -> _Matcher | None:
        payload = dict(zip(PAYLOAD_IDS, ids, strict=True), contentType=content_type, data="{}")
        sample = self._identify(dict.fromkeys(names) | {"payload": payload})
        if not sample or not (inner := sample.payload) or not inner.schema:
            return None

        def as_payload(value: Any, raw: bytes) -> Message:
            document = Document(FileText(raw), value)
            return Message(document, self._context, inner.schema, prefix=inner.prefix)

        outer_is_clean = self._test_for_sample(sample)
        inner_is_clean = self._test_for_sample(inner)
        if not outer_is_clean or not inner_is_clean:
            return None
        match = Match(inner.schema, (), sample.chosen_by)

        def matcher(envelope: Any, raw: bytes) -> Match | None:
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

        return matcher

    def _test_for_sample(self, sample: Message) -> _IsClean | None:
        """The test for messages with the sample's names. None if none can be proved clean."""
        checks = self._remaining_checks(sample)
        return None if checks is None else self._build_test(sample.known_schema, checks)

    def _build_test(self, schema: SchemaId, checks: _Checks) -> _IsClean | None:
        if not (strict_schema := self._strict_schema(schema)):
            return None
        prefilters = FOR_MESSAGES if self._context.catalog.is_built_in(schema) else {}
        pending = [(check, trigger_names, prefilters.get(check)) for check, trigger_names in checks]

        def is_clean(value: Any, raw: bytes, as_message: _AsMessage) -> bool:
            if not strict_schema.strict(may_be_garbled(raw)).accepts(value):
                return False
            message, names = None, value.keys()
            for check, trigger_names, prefilter in pending:
                if (trigger_names and names.isdisjoint(trigger_names)) or (
                    prefilter and prefilter(value)
                ):
                    continue
                message = message or as_message(value, raw)
                if not message or any(check(message)):
                    return False
            if strict_schema.unfiltered_patterns and (
                paths := strict_schema.unfiltered_paths(value)
            ):
                message = message or as_message(value, raw)
                return message is not None and not _faults_at(message, paths)
            return True

        return is_clean

    def _remaining_checks(self, sample: Message) -> _Checks | None:
        """The message checks that depend on values. None if the names alone cause a fault."""
        possible = sample.shape.members if sample.prefix else sample.value
        checks = []
        for check, trigger_names in MESSAGE_CHECKS["envelope" if sample.is_envelope else "content"]:
            is_disabled = check in NEED_A_REGISTRY and self._context.registry is None
            if (
                is_disabled
                or check in self._skipped_checks
                or (trigger_names and trigger_names.isdisjoint(possible))
            ):
                continue
            if check not in DECIDED_BY_NAMES:
                checks.append((check, trigger_names))
            elif any(check(sample)):
                return None
        return checks

    def _nested_names(self, schema: SchemaId, names: tuple[str, ...]) -> list[Schema]:
        members = self._context.shapes.shape(schema).members
        return [_names_schema(members[name]) for name in names]

    def _compile_names(self, schema: SchemaId) -> Accepts:
        return NativeSchema(_names_schema(self._context.shapes.shape(schema))).accepts


def _faults_at(message: Message, paths: list[Path]) -> list[Any]:
    faults: list[Any] = []
    for path in paths:
        node = node_at(message, path)
        assert node.shape
        for check in checks_for(message.known_schema, node.name, node.shape):
            faults += check(node)
    return faults


def _names_schema(shape: Shape) -> Schema:
    """A schema that only forbids undeclared and missing names, and accepts any values."""
    inner = shape.items or shape
    if not inner.members:
        return {}
    members = {name: _names_schema(member) for name, member in inner.members.items()}
    names = {"properties": members, "additionalProperties": False, "required": [*inner.required]}
    return names | {"items": names}
