"""The HTML report: one self-contained page that is small enough to send by email."""

from collections import Counter
from collections.abc import Hashable

from ...core.conversation import Conversation
from ...core.events import CleanMessages
from ...core.model import Skipped, Unreadable
from ...core.reasons import Skip
from ...core.results import Finding, Result
from ...core.sentences import N_, shortened
from ...rules.duty_pages import ROLES, STATES
from ...rules.hints.causes import CAUSES
from ...rules.index import RULE_PAGES
from ...version import __version__
from .. import record as wording
from ..base import Reporter
from ..groups import FindingGroup, short_pointer
from ..record import FLAGS_WITH_A_PATH
from ..summary import is_expected
from ..text.timeline import GOOD_STATES, clock, delivery, more_alike
from ..wording import grouping_key, has_fault, message_parts
from .diagram import diagram
from .listing import listing
from .paths import short_paths
from .record import PageRecord
from .sections import (
    Budget,
    Collapsed,
    Members,
    PartyGroup,
    PartyGroups,
)
from .template import Templates
from .valid import ValidBySchema

MOST_MESSAGES = 500
MOST_CONVERSATIONS = 100
"""The page draws at most this many distinct conversations, and as many collapsed repeats."""
_EXAMPLES_PER_RARE_GROUP = 3
"""Once the budget for messages is spent, only a group with fewer examples gets another."""
_MOST_NAMED = 10
_MESSAGE_BYTES, _RARE_GROUP_BYTES, _CONVERSATION_BYTES = 2_000_000, 700_000, 300_000
_SEVERITIES = (N_("error"), N_("warning"), N_("note"))


_Entry = tuple[str, Finding]
"""A listed finding with its anchor."""


class Report(Reporter):
    """The HTML report. It lists findings and conversations within budgets, and counts the rest."""

    def start(self) -> None:
        self._templates = Templates(
            self.render,
            listing=listing,
            clock=clock,
            delivery=delivery,
            short_pointer=short_pointer,
            shortened=shortened,
            message_parts=message_parts,
            more_alike=more_alike,
        )
        self._party_groups = PartyGroups(self.summary.overview)
        self._members = Members(self.summary.overview)
        self._valid = ValidBySchema()
        self._conversations: dict[Hashable, Collapsed] = {}
        self._faulty_conversations = 0
        self._message_budget = Budget(MOST_MESSAGES, _MESSAGE_BYTES)
        self._rare_group_budget = Budget(MOST_MESSAGES, _RARE_GROUP_BYTES)
        self._conversation_budget = Budget(MOST_CONVERSATIONS, _CONVERSATION_BYTES)
        self._repeat_budget = Budget(MOST_CONVERSATIONS, _CONVERSATION_BYTES)
        self._listed = 0
        self._first_of: dict[FindingGroup, str] = {}
        """The anchor of each group's first listed finding."""
        self._at_step: dict[tuple[str, int, str], list[_Entry]] = {}
        """The listed findings by file, line and message name, for links from a diagram's steps.

        A key that fits several messages is dropped, because the link would be ambiguous.
        """
        self._on_this_line: set[tuple[str, int, str]] = set()
        self._rules: set[str] = set()
        self._listed_files: dict[str, None] = {}
        self._files: dict[str, None] = {}
        self._skipped: Counter[Skipped] = Counter()
        self._unreadable: list[Unreadable] = []

    def clean_messages(self, clean: CleanMessages) -> None:
        self._files[clean.source] = None
        self._valid.add_clean_messages(clean)
        # The message may share its line with a faulty one, which makes their key in `_at_step`
        # ambiguous.
        if not clean.are_lines:
            self._note_line(next(clean.results()), [])

    def result(self, result: Result) -> None:
        self._files[result.source] = None
        self._valid.add_result(result)
        entries = self._list_findings(result)
        if result.is_message:
            self._note_line(result, entries)

    def _note_line(self, result: Result, entries: list[_Entry]) -> None:
        """Keeps a message's listed findings for the step that will show it in a diagram."""
        key = result.source, result.line, result.schema.message if result.schema else ""
        self._on_this_line = {seen for seen in self._on_this_line if seen[:2] == key[:2]}
        if key in self._on_this_line:
            self._at_step.pop(key, None)
        elif entries:
            self._at_step[key] = entries
        self._on_this_line.add(key)

    def _list_findings(self, result: Result) -> list[_Entry]:
        """Counts a result's findings, and lists those that the budgets allow."""
        # A second budget is reserved for rare faults, so that a frequent one cannot crowd them out.
        only_rare = self._message_budget.is_full
        budget = self._rare_group_budget if only_rare else self._message_budget
        entries = []
        for finding in result.findings:
            if is_expected(result, finding):
                continue
            self._members.add(finding)
            party_group = self._party_groups.count(finding)
            if (
                not party_group
                or budget.is_full
                or (only_rare and len(party_group.examples) >= _EXAMPLES_PER_RARE_GROUP)
            ):
                continue
            anchor = self._register(result.source, finding, party_group)
            entries.append((anchor, finding))
            markup = self._templates.part("finding", anchor=anchor, result=result, found=finding)
            party_group.examples.append(markup)
            budget.take_bytes(markup)
        if result.omitted and not result.expect_invalid:
            self._party_groups.count_omitted(result)
        if entries:
            budget.take_entry()
        return entries

    def _register(self, source: str, finding: Finding, party_group: PartyGroup) -> str:
        """Records that the finding is listed, and returns its anchor."""
        self._listed += 1
        anchor = f"f{self._listed}"
        self._first_of.setdefault(party_group.group, anchor)
        self._rules.add(finding.rule)
        self._listed_files[source] = None
        return anchor

    def conversation(self, conversation: Conversation) -> None:
        if not has_fault(conversation):
            return
        self._faulty_conversations += 1
        entries = [
            entry for result in conversation.results() for entry in self._list_findings(result)
        ]
        key = grouping_key(conversation)
        is_new = key not in self._conversations
        budget = self._conversation_budget if is_new else self._repeat_budget
        if is_new and budget.is_full:
            return
        collapsed = self._conversations.setdefault(key, Collapsed())
        collapsed.number += 1
        if budget.is_full:
            return
        markup = self._templates.part(
            "conversation",
            talk=conversation,
            diagram=diagram(conversation),
            is_good=conversation.state in GOOD_STATES,
            anchors={finding: anchor for anchor, finding in entries},
            at_step=self._at_step,
        )
        collapsed.examples.append(markup)
        budget.take_entry()
        budget.take_bytes(markup)

    def skipped(self, skipped: Skipped) -> None:
        is_within_limit = skipped in self._skipped or len(self._skipped) < _MOST_NAMED
        if is_within_limit and skipped.reason not in (Skip.OWN_REPORT, Skip.LEFT_OUT):
            self._skipped[skipped] += 1

    def unreadable(self, unreadable: Unreadable) -> None:
        if len(self._unreadable) < _MOST_NAMED:
            self._unreadable.append(unreadable)

    def _other_paths(self) -> list[str]:
        """The paths that the page may name besides those of the files that were checked."""
        summary = self.summary
        options = (flag.partition(" ") for flag in summary.flags)
        return [
            *(value for name, _, value in options if name in FLAGS_WITH_A_PATH),
            *(source for source, _ in (*self._skipped, *self._unreadable)),
            *(entry.source for entry in summary.mended),
            *summary.coverage.left_out,
        ]

    def finish(self) -> None:
        groups = self.summary.overview.groups()
        named = self._rules | {group.rule for group in groups}
        statement = self.summary.statement
        inputs = [*self._files, *(file.source for file in (statement.inputs if statement else ()))]
        page = self._templates.page(
            short_paths(inputs, self._other_paths()),
            version=__version__,
            summary=self.summary,
            severities=_SEVERITIES,
            files=list(self._files),
            most_named=_MOST_NAMED,
            skipped=self._skipped,
            unreadable=self._unreadable,
            groups=groups,
            members=self._members,
            valid=self._valid.in_order(),
            causes=CAUSES,
            first_of=self._first_of,
            listed=self._listed,
            listed_files=list(self._listed_files),
            listed_rules=sorted(self._rules),
            party_groups=self._party_groups,
            wording=wording,
            roles=ROLES,
            states=STATES,
            record=PageRecord(self.summary, statement) if statement else None,
            conversations=sorted(
                self._conversations.values(), key=lambda collapsed: -collapsed.number
            ),
            with_a_fault=self._faulty_conversations,
            rules={name: RULE_PAGES[name] for name in sorted(named)},
        )
        # Escape CI runners' commands, since the page may be printed into a job's log.
        self.output.write(page.replace("##", "#&#35;"))
