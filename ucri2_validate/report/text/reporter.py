"""The report for people: each finding with its source line, and a summary."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from ...core.model import Envelope, Severity, Skipped
from ...core.sentences import N_, Public, Sentence, counted, say, visible
from ..base import Reporter
from ..groups import FindingGroup, short_pointer
from ..summary import is_expected
from ..terminal import COLOURS, FRAME, crop_excerpt, draw, draw_list, draw_pair, draw_wrapped
from ..wording import envelope_parts, grouping_key, has_fault, message_parts
from .overview import draw_cause, draw_leading_cause, draw_overview
from .repeats import RepeatFilter

if TYPE_CHECKING:
    from ...core.conversation import Conversation
    from ...core.results import Finding, Result

_CHOSEN_BY = {
    "detection": N_("{schema} (detected)"),
    "option": N_("{schema} (as asked)"),
    "envelope": N_("{schema} (named by the envelope)"),
}
_SHOWN_PER_GROUP = 5
"""How many findings of one group are shown without -v."""
_SHOWN_WITH_FLOWS = 2
"""The same with --flows: fewer, to leave space for the timelines and the statement of duties."""
_FEW_MESSAGES = 5
"""A run with more messages than this ends with the table of groups."""
_FEW_CONVERSATIONS = 10
"""Up to this many conversations are all drawn. Of more, only faulty examples are drawn."""
_ROWS_FOR_A_FEW = 30
"""The timeline rows that a few conversations share. Each gets at least `_ROWS_FOR_AN_EXAMPLE`."""
_ROWS_FOR_AN_EXAMPLE = 8
_EXAMPLES_WITHOUT_A_FINDING = 3


class Report(Reporter):
    """The text report. Without -v, it shows only the first findings of each group."""

    def start(self) -> None:
        self._repeats = RepeatFilter(self.summary.overview)
        self._shown_per_group = (
            _SHOWN_WITH_FLOWS if self.summary.options.flows else _SHOWN_PER_GROUP
        )
        self._conversations: list[Conversation] = []
        """Deferred until the end, because their number decides which of them are drawn."""
        self._drawn_causes: dict[FindingGroup, int] = {}
        """Each cause's count when it was last drawn."""

    def lists_clean_messages(self) -> bool:
        return self.verbosity > 0

    def result(self, result: Result) -> None:
        if not result.findings and self.verbosity <= 0:
            return
        folded = [f for f in result.findings if f.cause_details] if self.verbosity <= 0 else []
        others = [f for f in result.findings if not f.cause_details] if folded else result.findings
        shown = [f for f in (*folded[:1], *others) if self._is_shown(result, f)]
        if shown or self.verbosity > 0:
            self._draw_heading(result)
        if shown:
            draw(self.output)
        for finding in shown:
            if folded and finding is folded[0]:
                self._draw_folded(result, folded)
            else:
                self.finding(result, finding)
        if result.omitted and self.verbosity > 0:
            self._draw_omitted(result)
        elif result.omitted and not result.expect_invalid:
            self._repeats.hide_omitted(result)

    def _draw_folded(self, result: Result, folded: list[Finding]) -> None:
        """Writes the cause that is this message's own, in place of the findings that have it."""
        group = self.summary.overview.group_of(folded[0])
        draw_leading_cause(self.output, group, result.source, folded)
        self._drawn_causes[group] = group.number

    def _is_shown(self, result: Result, finding: Finding) -> bool:
        if self.verbosity > 0 or is_expected(result, finding):
            return self.verbosity > 0
        return self._repeats.admits(result.source, finding, self._shown_per_group)

    def _draw_omitted(self, result: Result) -> None:
        """Writes how many findings of each rule the result omits."""
        for rule, _, severity, number in result.omitted:
            text = say(
                "{number} more in {source}; a message lists at most 100 findings",
                number=Public(number),
                source=Public(result.source),
            )
            self._draw_remainder(severity, rule, text)
        draw(self.output)

    def _draw_remainder(self, severity: Severity, rule: str, text: Sentence) -> None:
        label = [(f"{self.render.translate(severity)}[{rule}]", COLOURS[severity]), (": ", "")]
        draw_wrapped(self.output, label, self.render(text), indent=4)

    def _draw_heading(self, result: Result) -> None:
        name = visible(result.source) + (f":{result.line}" if result.line > 1 else "")
        about = (
            self.render(say(_CHOSEN_BY[result.chosen_by], schema=result.schema))
            if result.schema
            else ""
        )
        draw_pair(self.output, [(name, "bold")], about)
        if result.findings:
            draw_list(self.output, [("  ", "")], [*map(self.render, message_parts(result))], "dim")
        if self.verbosity > 0 and result.alternatives:
            others = ", ".join(result.alternatives)
            draw_wrapped(
                self.output, [(f"  {self.render(say('fits as well:'))} ", "dim")], others, "dim", 4
            )

    def _envelope_phrases(self, envelope: Envelope | None) -> list[str]:
        return [*map(self.render, envelope_parts(envelope))]

    def finding(self, result: Result, finding: Finding, *, has_heading: bool = True) -> None:
        output, colour = self.output, COLOURS[finding.severity]
        label = [
            (f"{self.render.translate(finding.severity)}[{finding.rule}]", colour),
            (": ", "bold"),
        ]
        draw_wrapped(output, label, finding.message, "bold", 4)
        number = f"{finding.line:>2}"
        margin = " " * len(number)
        location = f"{visible(result.source)}:{finding.line}:{finding.column}"
        draw_pair(
            self.output,
            [(f"{margin}--> ", FRAME), (location, "")],
            short_pointer(finding.pointer),
            len(margin) + 4,
        )
        if finding.excerpt and finding.excerpt.text.strip():
            width = max(output.width - len(margin) - 3, 20)
            line, offset, carets = crop_excerpt(
                finding.excerpt, width, output.stream.encoding or "utf-8"
            )
            draw(output, (f"{margin} |", FRAME))
            draw(output, (f"{number} | ", FRAME), (line, ""))
            draw(output, (f"{margin} | ", FRAME), (" " * offset + "^" * carets, colour))
        if not has_heading:
            prefix = [(f"{margin} = ", FRAME), (f"{self.render(say('message'))}: ", "bold")]
            draw_list(output, prefix, self._envelope_phrases(result.envelope))
        remarks = [
            (N_("party"), finding.party and visible(finding.party)),
            (N_("help"), finding.hint),
            (N_("note"), finding.note),
        ]
        if finding.not_repaired:
            why_not_repaired = say(
                "--fix leaves this alone: {reason}", reason=Public(finding.not_repaired)
            )
            remarks.append((N_("note"), self.render(why_not_repaired)))
        for word, text in remarks:
            if text:
                prefix = [(f"{margin} = ", FRAME), (f"{self.render.translate(word)}: ", "bold")]
                draw_wrapped(output, prefix, text)
        draw(output)

    def conversation(self, conversation: Conversation) -> None:
        # Before the first conversation, finish the output about single messages.
        if self.summary.states.total() == 1:
            self.idle()
        if self.verbosity > 0:
            self._draw_conversation(conversation, conversation.results(), len(conversation.steps))
        elif has_fault(conversation) or self._draws_sound_conversations:
            self._conversations.append(conversation)

    @property
    def _draws_sound_conversations(self) -> bool:
        """A record of duties answers the question, so only faults are drawn beside it."""
        summary = self.summary
        return summary.states.total() <= _FEW_CONVERSATIONS and not summary.options.conformance

    def _draw_conversation(
        self,
        conversation: Conversation,
        shown: list[Result],
        most_rows: int,
        similar_count: int = 0,
    ) -> None:
        from .timeline import draw_timeline

        if self.verbosity >= 0:
            draw_timeline(self.output, conversation, most_rows, similar_count)
        for result in shown:
            self.finding(result, result.findings[0], has_heading=False)

    def _admitted(self, conversation: Conversation, limit: int) -> list[Result]:
        results = conversation.results()
        return [r for r in results if self._repeats.admits(r.source, r.findings[0], limit)]

    def _draw_each_conversation(self) -> None:
        # Raise the limit, so that each of a few conversations can show a fault that they share.
        limit = max(_SHOWN_WITH_FLOWS, min(len(self._conversations), _SHOWN_PER_GROUP))
        for conversation in self._conversations:
            shown = self._admitted(conversation, limit)
            rows = max(_ROWS_FOR_A_FEW // len(self._conversations), _ROWS_FOR_AN_EXAMPLE)
            self._draw_conversation(conversation, shown, rows)

    def _draw_examples(self) -> None:
        """Draws one example for each set of conversations that have the same fault."""
        by_fault: dict[Hashable, list[Conversation]] = {}
        for conversation in filter(has_fault, self._conversations):
            by_fault.setdefault(grouping_key(conversation), []).append(conversation)
        drawn = 0
        for similar in sorted(by_fault.values(), key=len, reverse=True):
            shown = [result for each in similar for result in self._admitted(each, 1)]
            if shown or drawn < _EXAMPLES_WITHOUT_A_FINDING:
                drawn += 1
                self._draw_conversation(similar[0], shown, _ROWS_FOR_AN_EXAMPLE, len(similar) - 1)
        if self.verbosity >= 0 and (by_fault or not self.summary.options.conformance):
            note = _how_many_have_a_fault(
                sum(map(len, by_fault.values())), self.summary.states.total()
            )
            draw_wrapped(self.output, [], self.render(note), "dim")
            draw(self.output)

    def skipped(self, skipped: Skipped) -> None:
        if self.verbosity > 0:
            text = say("skipped: {reason}", reason=say(skipped.reason))
            draw_pair(self.output, [(visible(skipped.source), "bold")], self.render(text))

    def idle(self) -> None:
        """Writes the causes and the counts of hidden repeats that are new since the last call."""
        for group in self.summary.overview.groups():
            if group.cause and self._drawn_causes.get(group) != group.number:
                self._drawn_causes[group] = group.number
                draw_cause(self.output, group, self.summary.overview)
        if not (hidden := self._repeats.take_hidden()):
            return
        for group, more in hidden:
            if not group.cause:
                self._draw_remainder(group.severity, group.rule, more)
        draw(self.output, (self.render(say("-v shows repeated findings one by one.")), "dim"))
        draw(self.output)

    def finish(self) -> None:
        if self.summary.states.total() <= _FEW_CONVERSATIONS:
            self._draw_each_conversation()
        elif self.verbosity <= 0:
            self._draw_examples()
        self.idle()
        summary, output = self.summary, self.output
        if self.verbosity < 0:
            return
        groups = summary.overview.groups()
        if summary.messages > _FEW_MESSAGES and sum(group.number for group in groups) > 1:
            draw_overview(output, groups)
        if not summary.statement:
            self._draw_summary()
            return
        from ..record import Record
        from .record import draw_headline, draw_record

        record = Record(summary, summary.statement)
        draw_record(output, record, summary.flags, shows_all=self.verbosity > 0)
        self._draw_summary()
        # The headline may have scrolled away, and the last line must not look like a pass.
        if record.broken:
            draw_headline(output, record)

    def _draw_summary(self) -> None:
        summary, output = self.summary, self.output
        for line in summary.lines(output.width, self.render):
            style = "bold green" if summary.is_green else "bold"
            if summary.findings:
                draw_wrapped(output, [], line, style)
            else:
                draw(output, (line, style))


def _how_many_have_a_fault(faulty: int, total: int) -> Sentence:
    if not faulty:
        return say("No conversation has a fault; -v draws every conversation.")
    return counted(
        "{count} of {total} conversations has a fault; -v draws every conversation.",
        "{count} of {total} conversations have a fault; -v draws every conversation.",
        faulty,
        total=Public(total),
    )
