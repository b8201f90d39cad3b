"""Traces faults back to a label that does not fit the data, and advises on an old version.

A label is what chooses the schema: an envelope's appId, appVersion and schemaId, or ``--schema``.
The faults stay, since a router checks the data against the label. Only their advice changes.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

from ..catalog.catalog import is_draft, newest_first_key
from ..core.lazy import lazy
from ..core.model import TRANSPORT, SchemaId, Severity, Span
from ..core.pointers import member
from ..core.sentences import Sentence
from ..detect.context import PAYLOAD_IDS
from ..detect.identify import Message
from ..rules.base import Fault
from ..rules.hints import labels
from ..rules.hints.causes import OLD_NAMES, Cause
from ..rules.message.detection import OUTDATED_VERSION, SCHEMA_MISMATCH
from ..rules.message.members import UNDECLARED_PROPERTY, UNKNOWN_PROPERTY
from ..rules.message.transport import UNKNOWN_APP, UNKNOWN_SCHEMA_ID
from .verdict import MessageFaults

_CLEARLY_FEWER = 3
"""Another schema fits clearly better if at most one in so many of the wrong names remains."""


class _Trial(NamedTuple):
    """The faults that the data would have under another schema."""

    schema: SchemaId
    faults: list[Fault]

    @property
    def errors(self) -> list[Fault]:
        return [*filter(_is_error, self.faults)]


class LabelAdvice:
    """Rewrites the advice of a message's faults, where its label is the thing to change."""

    def __init__(self, message: Message, faults_of: Callable[[Message], list[Fault]]) -> None:
        self._message, self._data = message, message.payload or message
        self._context = message.context
        self._faults_of = faults_of
        self._has_ids = message.chosen_by == "envelope"

    def applied_to(self, faults: MessageFaults) -> MessageFaults:
        data = self._data
        if type(data.value) is not dict or (data.schema and data.schema.app == TRANSPORT):
            return faults
        if not data.schema:
            return self._with_ids_for_the_data(faults) if data.prefix else faults
        if not self._has_ids and self._context.options.schema is None:
            return faults
        data_faults = [fault for holder, fault in faults if holder is data]
        if better := self._clearly_better(data_faults):
            return self._with_wrong_label(faults, better)
        if not self._has_ids:
            return faults
        return [(holder, self._with_version_advice(fault)) for holder, fault in faults]

    @property
    def _label(self) -> SchemaId:
        return self._data.release or self._data.known_schema

    def _trial(self, schema: SchemaId) -> _Trial:
        relabelled = replace(
            self._data,
            schema=schema,
            release=None,
            alternatives=(),
            ruled_out=False,
            faulty=frozenset(),
        )
        return _Trial(schema, self._faults_of(relabelled))

    @lazy
    def _detected(self) -> tuple[SchemaId, ...]:
        """The schemas that detection finds for the data, whatever its label."""
        found = self._context.any_detector.detect(self._data.value)
        return (found.schema, *found.alternatives) if found else ()

    def _resembled(self) -> list[SchemaId]:
        """The released schemas of the messages that the data's names resemble most."""
        versions = map(self._context.catalog.versions, self._detected)
        schemas = dict.fromkeys(schema for family in versions for schema in family)
        return [
            schema for schema in schemas if schema.app != TRANSPORT and not is_draft(schema.version)
        ]

    def _clearly_better(self, data_faults: list[Fault]) -> list[_Trial]:
        """The schemas that fit clearly better than the label's, as `_best` gives them."""
        misfits = [
            fault
            for fault in data_faults
            if _is_wrong_name(fault) and not self._is_wrong_only_in_profile(fault)
        ]
        # A fault with a certain repair, such as a null, says nothing against the label.
        if all(fault.repair is not None for fault in misfits):
            return []
        if self._is_detected_as_users_schema():
            return []
        label = self._label
        # Routers know only the current version, so an older one is no remedy.
        age = newest_first_key(self._context.catalog.standard_id(label).version)
        others = [s for s in self._resembled() if s != label and newest_first_key(s.version) <= age]
        better = [
            trial
            for trial in map(self._trial, others)
            if self._misfits_of(trial, data_faults) * _CLEARLY_FEWER <= len(misfits)
        ]
        return self._best(better, labels.ids_of(label))

    def _is_wrong_only_in_profile(self, fault: Fault) -> bool:
        """Whether a name is wrong in the user's profile, but not in the schema that it narrows.

        That says nothing against the label, and another label would only evade the user's schema.
        """
        base = self._context.catalog.base_shape(self._data.known_schema)
        if not base:
            return False
        if fault.missing:
            shape = base.at(fault.path)
            return not shape or {*shape.required, *shape.alternatives}.isdisjoint(fault.missing)
        return bool(base.at(fault.path) or self._data.shape.at(fault.path))

    def _is_detected_as_users_schema(self) -> bool:
        """Whether the label names a schema of the user, and detection would choose it too.

        This also holds for a schema that narrows none of the standard's.
        """
        return not self._context.catalog.is_built_in(self._label) and self._label in self._detected

    def _misfits_of(self, trial: _Trial, data_faults: list[Fault]) -> int:
        """Count what speaks against another schema.

        That is a wrong name, or a refused value that the label's schema accepts or has as its own
        misfit. A fault deep inside a member that only the other schema knows is none.
        """
        undeclared = {fault.path for fault in data_faults if fault.on_key}
        faulty = {fault.path for fault in data_faults}

        def speaks_against(fault: Fault) -> bool:
            is_accepted = fault.path not in faulty and self._data.shape.at(fault.path) is not None
            is_refused = _is_error(fault) and fault.cause is not OLD_NAMES
            return is_refused and (is_accepted or fault.path in undeclared)

        return sum(_is_wrong_name(fault) or speaks_against(fault) for fault in trial.faults)

    def _best(self, trials: list[_Trial], written: tuple[object, ...]) -> list[_Trial]:
        """The trial with the fewest faults and changes, and those that differ only in the app."""

        def rank(trial: _Trial) -> tuple[object, ...]:
            changed = labels.wrong_ids(written, trial.schema)
            wrong_names = sum(map(_is_wrong_name, trial.faults))
            is_upcoming = self._context.catalog.is_upcoming(trial.schema)
            return (
                wrong_names,
                len(trial.errors),
                "appId" in changed,
                is_upcoming,
                len(changed),
                trial.schema.message,
                trial.schema.version,
            )

        best = min(map(rank, trials), default=None)
        return [trial for trial in trials if rank(trial) == best]

    def _with_wrong_label(self, faults: MessageFaults, better: list[_Trial]) -> MessageFaults:
        """Give the cause and its remedy to each fault that the better label would end.

        A fault that would stay gets the hint that it has under the better label.
        """
        staying = {_identity(fault): fault for fault in better[0].faults}

        def ends(holder: Message, fault: Fault) -> bool:
            if holder is self._data and fault.rule not in (OUTDATED_VERSION, SCHEMA_MISMATCH):
                return _identity(fault) not in staying
            return self._is_ended_by(better[0].schema, fault)

        cause, hint, label_span = self._advice(better, [f for h, f in faults if ends(h, f)])

        def advised(holder: Message, fault: Fault) -> Fault:
            if ends(holder, fault):
                return fault._replace(
                    cause=cause, hint=hint, related=label_span, note=None, repair=None
                )
            if holder is self._data and (later := staying.get(_identity(fault))):
                repair = fault.repair if fault.repair == later.repair else None
                return fault._replace(cause=later.cause, hint=later.hint, repair=repair)
            return fault

        return [(holder, advised(holder, fault)) for holder, fault in faults]

    def _advice(
        self, better: list[_Trial], ended: list[Fault]
    ) -> tuple[Cause, Sentence, Span | None]:
        """The cause, the hint, and where the first wrong id is written."""
        best, label = better[0], self._label
        if self._has_ids:
            written = labels.ids_of(label)
            cause = labels.wrong_envelope_cause(label, best.schema)
            change = labels.change_ids(written, [trial.schema for trial in better])
            span = self._span_of(labels.wrong_ids(written, best.schema)[0])
        else:
            cause = labels.wrong_option_cause(label, best.schema)
            change, span = labels.change_option(best.schema), None
        # A single member may well have been forgotten, or added by mistake.
        is_sure = sum(_is_wrong_name(fault) or _is_error(fault) for fault in ended) > 1
        hint = labels.relabel_hint(change, label, best.schema, best.errors, is_sure=is_sure)
        return cause, hint, span

    def _is_ended_by(self, schema: SchemaId, fault: Fault) -> bool:
        """Whether a fault of the label itself goes away once it names this schema."""
        if fault.rule is OUTDATED_VERSION:
            return not self._context.newer_version(schema)
        return fault.rule is SCHEMA_MISMATCH and bool(self._context.allowed_as(schema))

    def _span_of(self, id_name: str) -> Span | None:
        """Where the envelope has one of its ids. None if it is not written under that name."""
        document = self._message.document
        if not self._data.prefix or member(document.value, "payload", id_name) is None:
            return None
        return document.text.span(document.text.locator.value((*document.path, "payload", id_name)))

    def _with_version_advice(self, fault: Fault) -> Fault:
        """Say what the data needs in the version that is current, or that the options ask for."""
        label = self._label
        if fault.rule is OUTDATED_VERSION and (newest := self._context.newer_version(label)):
            return fault._replace(hint=labels.or_keep_version(self._move_to(newest), label))
        if fault.rule is SCHEMA_MISMATCH:
            versions = self._context.catalog.versions(label)
            if asked := next((schema for schema in versions if schema in self._context.apps), None):
                return fault._replace(hint=self._move_to(asked))
        return fault

    def _move_to(self, schema: SchemaId) -> Sentence:
        change = labels.change_ids(labels.ids_of(self._label), [schema])
        return labels.move_to_version(change, schema, self._trial(schema).errors)

    def _with_ids_for_the_data(self, faults: MessageFaults) -> MessageFaults:
        """For an unknown app or message, name the ids under which the data is valid."""
        if not any(fault.rule in (UNKNOWN_APP, UNKNOWN_SCHEMA_ID) for _, fault in faults):
            return faults
        written = tuple(member(self._message.value, "payload", name) for name in PAYLOAD_IDS)
        valid = [trial for trial in map(self._trial, self._resembled()) if not trial.errors]
        if not (best := self._best(valid, written)):
            return faults
        hint = labels.change_ids(written, [trial.schema for trial in best])
        return [
            (holder, f._replace(hint=hint) if f.rule in (UNKNOWN_APP, UNKNOWN_SCHEMA_ID) else f)
            for holder, f in faults
        ]


def _is_wrong_name(fault: Fault) -> bool:
    """Whether a member is missing or undeclared, unless only by being an older version's."""
    is_about_a_name = fault.missing or fault.rule in (UNKNOWN_PROPERTY, UNDECLARED_PROPERTY)
    return bool(is_about_a_name) and fault.cause is not OLD_NAMES


def _is_error(fault: Fault) -> bool:
    return fault.rule.severity is Severity.ERROR


def _identity(fault: Fault) -> Hashable:
    """What makes a fault under one schema the same as one under another."""
    return fault.rule, fault.path, fault.missing
