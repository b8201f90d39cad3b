"""The record of a conformance test: its table and its sentences, for the terminal and the page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from ..core.files import common_folder, relative_path
from ..core.model import Location
from ..core.sentences import N_, Public, Sentence, counted, say
from ..core.statement import BrokenOccasion, Durations, DutyCount, Input, Party, Statement
from ..read.files.sources import STDIN
from ..rules.duties import Duty
from ..rules.duty_pages import DUTIES, DutyPage
from ..rules.index import RULES
from ..rules.requirements import REQUIREMENTS, Requirement
from .summary import Summary

SCOPE = say("This is what one recording shows. It says nothing about other traffic.")
NO_PARTY = say("The recording names no party: it has neither envelopes nor a router's URL.")
FLAGS_WITH_A_PATH = ("--config", "--registry", "--schema-dir", "--baseline", "--write-baseline")


class Row(NamedTuple):
    """One duty in the table. A party's state is a key of STATES, or None in another role."""

    duty: DutyPage
    states: list[str | None]


class BrokenDuty(NamedTuple):
    """A duty that a party broke."""

    party: Party
    duty: DutyPage
    counts: DutyCount


def state_of(count: DutyCount) -> str:
    """The key of STATES for a duty. What the recording shows outweighs "does not apply"."""
    return count.state if count.applies or count.first else "does not apply"


def rows(parties: Sequence[Party]) -> list[Row]:
    """The table of these parties, without the duties that none of them has."""
    states = [{count.id: state_of(count) for count in party.duties} for party in parties]
    table = (Row(duty, [own.get(duty.id) for own in states]) for duty in DUTIES.values())
    return [row for row in table if any(row.states)]


class Record:
    """A statement in words, with its paths shown from the inputs' common folder."""

    def __init__(self, summary: Summary, statement: Statement) -> None:
        self._summary, self.statement = summary, statement
        self.folder = common_folder(e.source for e in statement.inputs if e.source != STDIN)
        self.parties = sorted(
            statement.parties, key=lambda party: not any(duty.broken for duty in party.duties)
        )
        """Those that broke a duty come first, since a report may list only some."""
        self.broken = [
            BrokenDuty(party, DUTIES[count.id], count)
            for party in statement.parties
            for count in party.duties
            if count.broken
        ]

    @property
    def outcome(self) -> Literal["failed", "incomplete", "passed"]:
        if self.broken or self._summary.failed:
            return "failed"
        is_shown = any(duty.met for party in self.parties for duty in party.duties)
        return "passed" if self._summary.is_green and is_shown else "incomplete"

    def headline(self) -> Sentence:
        if self.broken:
            return counted(
                "{count} duty is broken.", "{count} duties are broken.", len(self.broken)
            )
        if self._summary.failed:
            return say("No duty is broken, but findings fail the run.")
        if self.outcome == "incomplete":
            return say("No duty is broken, but the test is not complete.")
        return say("No duty is broken.")

    def lead(self) -> Iterator[Sentence]:
        """The sentences that qualify the headline."""
        if not self.parties:
            yield NO_PARTY
            return
        states = Counter(state_of(count) for party in self.parties for count in party.duties)
        yield say(
            "Met: {met}. Not shown by this recording: {unshown}.",
            met=Public(states["met"]),
            unshown=Public(states["not shown"]),
        )
        if self.broken and not self._summary.failed:
            yield say("The findings are warnings, so the exit code is 0 without --strict.")

    def identity(self) -> Iterator[tuple[Sentence, Sentence]]:
        """A label and a value for each fact about the test, apart from its files and options."""
        statement = self.statement
        if statement.start and statement.end:
            start, end = _readable(statement.start), _readable(statement.end)
            end = end.removeprefix(start.partition(" ")[0]).strip()
            yield say("Period"), say("{start} to {end} UTC", start=Public(start), end=Public(end))
        messages = statement.app_messages
        yield (
            say("Messages"),
            counted(
                "{count} message of a control room", "{count} messages of control rooms", messages
            ),
        )
        for party in statement.parties:
            if party.product:
                words = Public(", ".join(filter(None, party.product)))
                yield say("Router"), say("{host}: {product}", host=Public(party.id), product=words)
        if statement.send_to_delivery:
            yield say("Send to delivery"), _median_and_longest(statement.send_to_delivery)
        if statement.request_to_answer:
            yield say("Request to answer"), _median_and_longest(statement.request_to_answer)

    def files(self) -> Iterator[tuple[Sentence, Input]]:
        """Each input and registry, with its label and its short path."""
        statement = self.statement
        for label, files in (
            (N_("Input"), statement.inputs),
            (N_("Registry"), statement.registries),
        ):
            for file in files:
                yield say(label), file._replace(source=self.path(file.source))

    def path(self, source: str) -> str:
        """A path from the common folder. A file outside that folder keeps only its name."""
        path = source if source == STDIN else relative_path(source, self.folder)
        return path.rpartition("/")[2] if path.startswith("../") or ":/" in path[:3] else path

    def flag(self, flag: str) -> str:
        """An option as it was given, but with a short path."""
        name, _, value = flag.partition(" ")
        return f"{name} {self.path(value)}" if name in FLAGS_WITH_A_PATH else flag

    def _place(self, location: Location) -> Public:
        return Public(f"{self.path(location.source)}:{location.span.line}")

    def evidence(self, count: DutyCount) -> Sentence:
        """The counts behind a duty that is met or broken."""
        assert count.first
        total = counted(*DUTIES[count.id].occasions, count.met + count.broken)
        if count.broken:
            return say("{broken} of {occasions}", broken=Public(count.broken), occasions=total)
        return say("{occasions}, first at {place}", occasions=total, place=self._place(count.first))

    def occasion(self, broken: BrokenOccasion) -> list[Sentence]:
        """Phrases by which a party finds an occasion in its own log, without the recording."""
        phrases = []
        if broken.time:
            phrases.append(say("{time} UTC", time=Public(_readable(broken.time))))
        if broken.message_id:
            phrases.append(say("messageId {id}", id=Public(broken.message_id)))
        return [*phrases, say("at {place}", place=self._place(broken.location))]

    def to_show_the_rest(self) -> Iterator[tuple[DutyPage, Sentence]]:
        """Each duty that some party has not shown, with what to record for it."""
        for duty, states in rows(self.parties):
            if "not shown" in states:
                advice = say(duty.how_to_record)
                if duty.id == Duty.SIGNS and not self._summary.options.registry:
                    advice = say("{advice}; checking it needs --registry", advice=advice)
                yield duty, advice


def occasions_by_rule(count: DutyCount) -> Iterator[tuple[str, Sentence, list[BrokenOccasion]]]:
    """A broken duty's first occasions, under the id and the summary of each one's rule."""
    for rule in dict.fromkeys(each.rule for each in count.first_broken):
        occasions = [each for each in count.first_broken if each.rule == rule]
        yield rule, say(RULES[rule].summary), occasions


def requirements_checked() -> Sentence:
    checked = [requirement for requirement in REQUIREMENTS if requirement.rules]
    return say(
        "Of {total} requirements that a recording can show, {checked} are checked, "
        "{partly} of them only in part.",
        total=Public(len(REQUIREMENTS)),
        checked=Public(len(checked)),
        partly=Public(sum(bool(requirement.gap) for requirement in checked)),
    )


def requirements_not_checked() -> list[Requirement]:
    """Those that no rule checks, and then those whose `gap` says what is left."""
    left = (each for each in REQUIREMENTS if each.gap or not each.rules)
    return sorted(left, key=lambda requirement: bool(requirement.rules))


def remarks(party: Party) -> Iterator[Sentence]:
    """Sentences on what a party sent, and on the registered apps that it never used."""
    if party.sent:
        counts = (
            say("{schema} {number}", schema=Public(schema), number=Public(number))
            for schema, number in party.sent.items()
        )
        yield say("sent: {counts}", counts=tuple(counts))
    if party.unused_apps:
        yield say(
            "never sent, although its registry entry lists the app: {apps}",
            apps=tuple(map(Public, party.unused_apps)),
        )


def _readable(timestamp: str) -> str:
    return timestamp.replace("T", " ").removesuffix("Z")


def _median_and_longest(durations: Durations) -> Sentence:
    return counted(
        "median {median}, longest {longest} ({count} case)",
        "median {median}, longest {longest} ({count} cases)",
        durations.cases,
        median=_duration(durations.median),
        longest=_duration(durations.longest),
    )


def _duration(seconds: float) -> Sentence:
    if seconds < 1:
        return say("{number} ms", number=Public(round(seconds * 1000)))
    if seconds < 10:
        whole, tenths = divmod(round(seconds * 10), 10)
        return say("{whole}.{tenths} s", whole=Public(whole), tenths=Public(tenths))
    return say("{number} s", number=Public(round(seconds)))
