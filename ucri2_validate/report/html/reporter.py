"""One page that needs nothing else. It lists what fits a mail, and counts the rest."""

from collections import Counter
from collections.abc import Hashable

from ...core.events import CleanMessages
from ...core.model import Conversation, Finding, Result, Skipped, Unreadable
from ...core.reasons import Skip
from ...core.sentences import N_, shortened
from ...rules.duties import DUTIES, ROLES, STATES
from ...rules.hints.causes import CAUSES
from ...rules.index import EXPLAINED
from ...version import __version__
from ..base import Reporter
from ..groups import FindingGroup, short_pointer
from ..summary import is_expected
from ..text import duties
from ..text.timeline import GOOD_STATES, clock, delivery, more_alike
from ..wording import grouping_key, has_fault, message_parts
from .diagram import diagram
from .listing import listing
from .sections import Budget, Collapsed, PartyGroup, PartyGroups, duties_by_state, listed_parties
from .template import Templates

MOST_MESSAGES = 500
MOST_CONVERSATIONS = 100
"""That are the first of their kind, and as many that are folded."""
_OF_EACH_KIND = 3
_MOST_NAMED = 10
_MESSAGE_BYTES, _KIND_BYTES, _CONVERSATION_BYTES = 2_000_000, 700_000, 300_000
_SEVERITIES = (N_("error"), N_("warning"), N_("note"))


_Entry = tuple[str, Finding]
"""A listed finding with its anchor."""


class Report(Reporter):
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
        self._kinds = PartyGroups(self.summary.overview)
        self._conversations: dict[Hashable, Collapsed] = {}
        self._with_a_fault = 0
        self._for_messages = Budget(MOST_MESSAGES, _MESSAGE_BYTES)
        self._for_new_kinds = Budget(MOST_MESSAGES, _KIND_BYTES)
        self._for_new_conversations = Budget(MOST_CONVERSATIONS, _CONVERSATION_BYTES)
        self._for_like_conversations = Budget(MOST_CONVERSATIONS, _CONVERSATION_BYTES)
        self._listed = 0
        self._first_of: dict[FindingGroup, str] = {}
        self._at_step: dict[tuple[str, int, str], list[_Entry]] = {}
        """The listed findings of each message that its file, line and name single out."""
        self._on_this_line: set[tuple[str, int, str]] = set()
        self._rules: set[str] = set()
        self._listed_files: dict[str, None] = {}
        self._files: dict[str, None] = {}
        self._skipped: Counter[Skipped] = Counter()
        self._unreadable: list[Unreadable] = []

    def clean_messages(self, clean: CleanMessages) -> None:
        self._files[clean.source] = None
        if not clean.are_lines:  # It may share its line with a faulty message.
            self.result(next(clean.results()))

    def result(self, result: Result) -> None:
        self._files[result.source] = None
        entries = self._list(result)
        if not result.is_message:
            return
        step = result.source, result.line, result.schema.message if result.schema else ""
        self._on_this_line = {seen for seen in self._on_this_line if seen[:2] == step[:2]}
        if step in self._on_this_line:
            self._at_step.pop(step, None)
        elif entries:
            self._at_step[step] = entries
        self._on_this_line.add(step)

    def _list(self, result: Result) -> list[_Entry]:
        """Counts the findings, and lists those for which there is room."""
        # A rare fault must not drown in a frequent one.
        only_rare = self._for_messages.is_full
        room = self._for_new_kinds if only_rare else self._for_messages
        more = sum(rest.number for rest in result.omitted)
        entries = []
        for finding in result.findings:
            kind = None if is_expected(result, finding) else self._kinds.count(finding)
            if not kind or room.is_full or (only_rare and len(kind.examples) >= _OF_EACH_KIND):
                continue
            anchor = self._enter(result.source, finding, kind)
            entries.append((anchor, finding))
            markup = self._templates.part(
                "finding", anchor=anchor, result=result, found=finding, more=more
            )
            kind.examples.append(markup)
            room.take_bytes(markup)
        if entries:
            room.take_entry()
        return entries

    def _enter(self, source: str, finding: Finding, kind: PartyGroup) -> str:
        """Notes that the finding is listed, and gives its anchor."""
        self._listed += 1
        anchor = f"f{self._listed}"
        self._first_of.setdefault(kind.group, anchor)
        self._rules.add(finding.rule)
        self._listed_files[source] = None
        return anchor

    def conversation(self, conversation: Conversation) -> None:
        if not has_fault(conversation):
            return
        self._with_a_fault += 1
        entries = [entry for result in conversation.results() for entry in self._list(result)]
        key = grouping_key(conversation)
        is_new = key not in self._conversations
        room = self._for_new_conversations if is_new else self._for_like_conversations
        if is_new and room.is_full:
            return
        fold = self._conversations.setdefault(key, Collapsed())
        fold.number += 1
        if room.is_full:
            return
        markup = self._templates.part(
            "conversation",
            talk=conversation,
            diagram=diagram(conversation),
            is_good=conversation.state in GOOD_STATES,
            anchors={finding: anchor for anchor, finding in entries},
            at_step=self._at_step,
        )
        fold.examples.append(markup)
        room.take_entry()
        room.take_bytes(markup)

    def skipped(self, skipped: Skipped) -> None:
        has_room = skipped in self._skipped or len(self._skipped) < _MOST_NAMED
        if has_room and skipped.reason not in (Skip.OWN_REPORT, Skip.LEFT_OUT):
            self._skipped[skipped] += 1

    def unreadable(self, unreadable: Unreadable) -> None:
        if len(self._unreadable) < _MOST_NAMED:
            self._unreadable.append(unreadable)

    def finish(self) -> None:
        groups = self.summary.overview.groups()
        named = self._rules | {group.rule for group in groups}
        page = self._templates.page(
            version=__version__,
            summary=self.summary,
            severities=_SEVERITIES,
            files=list(self._files),
            most_named=_MOST_NAMED,
            skipped=self._skipped,
            unreadable=self._unreadable,
            groups=groups,
            causes=CAUSES,
            first_of=self._first_of,
            listed=self._listed,
            listed_files=list(self._listed_files),
            listed_rules=sorted(self._rules),
            kinds=self._kinds,
            wording=duties,
            roles=ROLES,
            states=STATES,
            duties=DUTIES,
            parties=listed_parties(self.summary.statement),
            duties_by_state=duties_by_state,
            conversations=sorted(self._conversations.values(), key=lambda fold: -fold.number),
            with_a_fault=self._with_a_fault,
            rules={name: EXPLAINED[name] for name in sorted(named)},
        )
        # Not even a page that is printed into a job's log holds a CI runner's command.
        self.output.write(page.replace("##", "#&#35;"))
