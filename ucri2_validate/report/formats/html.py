"""One page that needs nothing else. It lists what fits a mail, and counts the rest."""

from collections import Counter
from itertools import count

from ...core.model import CleanLines, Conversation, Finding, Result, Skipped, Unreadable
from ...core.sentences import N_
from ...core.skipping import Skip
from ...rules.causes import CAUSES
from ...rules.index import EXPLAINED
from ...version import __version__
from ..base import Reporter
from ..overview import Group, short_pointer
from ..page.diagram import diagram
from ..page.listing import listing
from ..page.template import Templates
from ..summary import is_expected
from ..timeline import GOOD_STATES, clock, delivery

MOST_MESSAGES = 500
MOST_CONVERSATIONS = 100
"""With findings, and as many without."""
_OF_EACH_KIND = 3
_MOST_NAMED = 10
_MESSAGE_BYTES, _KIND_BYTES, _CONVERSATION_BYTES = 2_000_000, 700_000, 500_000
_SEVERITIES = (N_("error"), N_("warning"), N_("note"))


class _Room:
    """A share of the page: so many entries, and so many bytes."""

    def __init__(self, entries: int, size: int) -> None:
        self._entries, self._size = entries, size

    @property
    def is_full(self) -> bool:
        return self._entries <= 0 or self._size <= 0

    def take(self, markup: str) -> str:
        self._entries -= 1
        self._size -= len(markup.encode())
        return markup


class Report(Reporter):
    def start(self) -> None:
        helpers = {"listing": listing, "clock": clock, "delivery": delivery}
        self._templates = Templates(self.render, short_pointer=short_pointer, **helpers)
        self._messages: list[str] = []
        self._conversations: list[str] = []
        self._for_messages = _Room(MOST_MESSAGES, _MESSAGE_BYTES)
        self._for_new_kinds = _Room(MOST_MESSAGES, _KIND_BYTES)
        self._for_conversations = {
            has_findings: _Room(MOST_CONVERSATIONS, _CONVERSATION_BYTES)
            for has_findings in (True, False)
        }
        self._numbers = count(1)
        self._listed: Counter[Group] = Counter()
        self._first_of: dict[Group, str] = {}
        self._at_step: dict[tuple[str, int, str], list[tuple[str, Finding]]] = {}
        """The listed findings of each message that its file, line and name single out."""
        self._on_this_line: set[tuple[str, int, str]] = set()
        self._rules: set[str] = set()
        self._listed_files: dict[str, None] = {}
        self._files: dict[str, None] = {}
        self._skipped: Counter[Skipped] = Counter()
        self._unreadable: list[Unreadable] = []

    def clean_lines(self, lines: CleanLines) -> None:
        self._files[lines.source] = None

    def result(self, result: Result) -> None:
        self._files[result.source] = None
        step = result.source, result.line, result.schema.message if result.schema else ""
        self._on_this_line = {seen for seen in self._on_this_line if seen[:2] == step[:2]}
        if is_ambiguous := step in self._on_this_line:
            self._at_step.pop(step, None)
        self._on_this_line.add(step)
        findings, room = (
            [f for f in result.findings if not is_expected(result, f)],
            self._for_messages,
        )
        if room.is_full:  # A rare fault must not drown in a frequent one.
            group_of, room = self.summary.overview.group_of, self._for_new_kinds
            findings = [f for f in findings if self._listed[group_of(f)] < _OF_EACH_KIND]
        if not findings or room.is_full:
            return
        entries = [(self._enter(result.source, finding), finding) for finding in findings]
        more = len(result.findings) - len(findings) + sum(rest.number for rest in result.omitted)
        markup = self._templates.part("message", result=result, entries=entries, more=more)
        self._messages.append(room.take(markup))
        if not is_ambiguous:
            self._at_step[step] = entries

    def _enter(self, source: str, finding: Finding) -> str:
        """Notes that the finding is listed, and gives its anchor."""
        anchor, group = f"f{next(self._numbers)}", self.summary.overview.group_of(finding)
        self._listed[group] += 1
        self._first_of.setdefault(group, anchor)
        self._rules.add(finding.rule)
        self._listed_files[source] = None
        return anchor

    def conversation(self, conversation: Conversation) -> None:
        if (room := self._for_conversations[bool(conversation.findings)]).is_full:
            return
        markup = self._templates.part(
            "conversation",
            talk=conversation,
            diagram=diagram(conversation),
            is_good=conversation.state in GOOD_STATES,
            enter=self._enter,
            at_step=self._at_step,
        )
        self._conversations.append(room.take(markup))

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
            listed=self._listed.total(),
            listed_files=list(self._listed_files),
            listed_rules=sorted(self._rules),
            messages=self._messages,
            conversations=self._conversations,
            rules={name: EXPLAINED[name] for name in sorted(named)},
        )
        # Not even a page that is printed into a job's log holds a CI runner's command.
        self.output.write(page.replace("##", "#&#35;"))
