"""Takes a file's documents to inspections, and decides what is passed over."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..catalog.catalog import Catalog
from ..core.model import TRANSPORT, CleanLines
from ..core.options import Options
from ..core.pointers import walk
from ..detect.detector import Detection
from ..detect.resemblance import Resemblance, has_distinctive_name
from ..detect.subjects import Kind, Recogniser, Subject
from ..read.containers import Found
from ..read.document import Document
from ..rules.detection import outdated_version, schema_mismatch, unknown_message
from ..rules.input import defect_fault, over_limit
from .envelopes import EnvelopeChecker
from .inspection import Inspection
from .messages import MessageChecker, is_refused, refusal_code, with_text_faults
from .shortcut import Shortcut

if TYPE_CHECKING:
    from .registry import Registry

_MOST_HELD_BACK = 100
SKIPPED = None
"""Stands for a document that was passed over."""


class Checker:
    def __init__(self, catalog: Catalog, options: Options, registry: "Registry | None") -> None:
        self._skip_unknown = options.skip_unknown
        self._messages = messages = MessageChecker(catalog, options)
        self._recogniser = Recogniser(catalog, messages.selected, fixed=bool(messages.fixed))
        self._envelopes = EnvelopeChecker(messages, registry, self._recogniser.detect_anything)
        needs_more = registry or (messages.fixed and messages.fixed.app == TRANSPORT)
        envelopes = None if needs_more else self._envelopes
        self._shortcut = Shortcut(self._recogniser.detector, messages, envelopes)
        self.unpacks = self._recogniser.unpacks
        self.sieve = self._shortcut.match

    def inspect(self, documents: Iterable[Found]) -> Iterator[Inspection | CleanLines | None]:
        """With ``--skip-unknown``, a broken record counts only in a file that holds UCRI2."""
        held_back: list[Inspection] = []
        holding = self._skip_unknown
        for document in documents:
            for inspection in self._inspect_found(document):
                if holding and inspection:
                    if isinstance(inspection, Inspection) and self._is_foreign(document):
                        if len(held_back) == _MOST_HELD_BACK:
                            yield SKIPPED
                        else:
                            held_back.append(inspection)
                        continue
                    holding = False
                    yield from held_back
                yield inspection
        if holding and held_back:
            yield SKIPPED

    def _is_foreign(self, found: Found) -> bool:
        if isinstance(found, CleanLines) or not found.defect:
            return False
        return not self._recogniser.resembles(found)

    def _inspect_found(self, found: Found) -> Iterable[Inspection | CleanLines | None]:
        if isinstance(found, CleanLines):
            return [found]
        may_be_foreign = found.incidental or self._skip_unknown
        plain = None if found.role or may_be_foreign else self._shortcut.detect(found.value)
        if plain and has_distinctive_name(found.value):
            return [self._inspect_message(found, plain)]
        return self._inspect_fully(found)

    def _inspect_fully(self, document: Document) -> Iterator[Inspection | None]:
        for subject in self._recogniser.subjects(document):
            if subject.kind is not Kind.WRAPPER:
                yield self._inspect_subject(subject)
            elif (wrapper := self._inspect_wrapper(subject)).faults:
                yield wrapper

    def _inspect_subject(self, subject: Subject) -> Inspection | None:
        kind, document, detection = subject
        if defect := document.defect:
            certain = not document.incidental or defect.over_limit
            if not certain and not self._recogniser.resembles(document):
                return SKIPPED
            code = None if defect.over_limit or defect.of_container else 465
            return Inspection(document, faults=[defect_fault(defect)], ucri_code=code)
        if not detection:
            return SKIPPED if self._is_passed_over(document) else self._inspect_unknown(document)
        if kind is Kind.ENVELOPE:
            inspection = self._envelopes.inspect(document, detection.schema)
        else:
            inspection = self._inspect_message(document, detection)
        if detection.resemblance is Resemblance.WEAK:
            # Common names are no reason to fail what may be another program's JSON.
            is_faulty = inspection.faults or kind is Kind.EXCLUDED
            if is_faulty and (document.incidental or self._skip_unknown):
                return SKIPPED
            inspection = inspection._replace(doubtful=True)
        if kind is Kind.EXCLUDED:
            mismatch = schema_mismatch((), detection.schema, self._messages.asked)
            return inspection._replace(faults=[mismatch, *inspection.faults])
        return inspection

    def _is_passed_over(self, unknown: Document) -> bool:
        if unknown.incidental or unknown.value == []:
            return True
        encoded_twice = type(unknown.value) is str and self._recogniser.is_message(
            unknown.unquote().value
        )
        return self._skip_unknown and not encoded_twice

    def _inspect_message(self, document: Document, detection: Detection) -> Inspection:
        schema, faults = self._messages.check(document, detection.schema)
        if detection.alternatives:
            faults = self._messages.noting_rivals(document, schema, detection.alternatives, faults)
        if newer := self._messages.newer_version(schema):
            declared = self._messages.catalog.member_names
            faults.append(
                outdated_version(document.value, schema, newer, detection.evidence, declared)
            )
        return Inspection(
            document,
            schema,
            detection.alternatives if schema == detection.schema else (),
            "option" if detection.schema == self._messages.fixed else "detection",
            with_text_faults(document, faults),
            refusal_code(schema) if is_refused(faults) else None,
        )

    def _inspect_wrapper(self, subject: Subject) -> Inspection:
        """A receive reply's own members. Its items are inspected one by one."""
        assert subject.detection
        document, schema = subject.document, subject.detection.schema
        emptied = document._replace(value=document.value | {"messages": []})
        faults = self._messages.content_faults(emptied, schema)
        faults = [fault for fault in faults if fault.path != ("messages",)]
        own = with_text_faults(emptied, faults, encoding=False)
        own = [fault for fault in own if fault.path[:1] != ("messages",) or len(fault.path) == 1]
        return Inspection(document, schema, faults=own)

    def _inspect_unknown(self, document: Document) -> Inspection:
        if fixed := self._messages.fixed:
            return self._inspect_message(document, Detection(fixed))
        value = document.value
        limits = filter(None, (over_limit(path, inner) for path, inner in walk(value)))
        fault = next(limits, None) or unknown_message(value, self._wrapping_member(value))
        return Inspection(document, faults=[fault])

    def _wrapping_member(self, value: object) -> str | None:
        for name, inner in value.items() if isinstance(value, dict) and len(value) < 20 else ():
            if self._recogniser.is_message(inner):
                return str(name)
        return None
