"""The report for people: each finding with its source line, and a summary."""

from collections import Counter
from dataclasses import dataclass

from ...core.model import Conversation, Finding, Result, Severity, Skipped
from ...core.sentences import N_, Public, Sentence, say
from ...core.wording import visible
from ..base import Reporter
from ..digest import draw_cause, draw_overview
from ..overview import ELSEWHERE, Group, short_pointer
from ..statement import draw_statement
from ..summary import is_expected
from ..terminal import COLOURS, FRAME, draw, draw_pair, draw_wrapped, window
from ..timeline import draw_timeline

_CHOSEN_BY = {
    "detection": N_("{schema} (detected)"),
    "option": N_("{schema} (as asked)"),
    "envelope": N_("{schema} (named by the envelope)"),
}
_SHOWN_OF_A_KIND = 5
_FEW_MESSAGES = 5


@dataclass(slots=True)
class _Folded:
    source: str
    number: int = 0
    files: int = 1


class Report(Reporter):
    def start(self) -> None:
        self._shown: Counter[Group] = Counter()
        self._folded: dict[Group, _Folded] = {}
        self._explained: dict[Group, int] = {}
        """Each cause's count when it was last drawn."""

    def names_every_message(self) -> bool:
        return self.verbosity > 0

    def result(self, result: Result) -> None:
        if not result.findings and self.verbosity <= 0:
            return
        shown = [f for f in result.findings if self._is_shown(result, f)]
        if shown or self.verbosity > 0:
            self._heading(result)
        if shown:
            draw(self.output)
        for finding in shown:
            self.finding(result, finding)
        if shown and result.omitted:
            self._unlisted(result)

    def _is_shown(self, result: Result, finding: Finding) -> bool:
        if self.verbosity > 0 or is_expected(result, finding):
            return self.verbosity > 0
        group = self.summary.overview.group_of(finding)
        if self._shown[group] < (1 if group.cause else _SHOWN_OF_A_KIND):
            self._shown[group] += 1
            return True
        if not (folded := self._folded.get(group)):
            folded = self._folded[group] = _Folded(result.source)
        folded.number += 1
        if folded.source != result.source:
            folded.source, folded.files = result.source, folded.files + 1
        return False

    def _unlisted(self, result: Result) -> None:
        for rule, _, severity, number in result.omitted:
            text = say(
                "{number} more in {source} past the 100 that one message lists",
                number=Public(number),
                source=Public(result.source),
            )
            self._rest(severity, rule, text)
        draw(self.output)

    def _rest(self, severity: Severity, rule: str, text: Sentence) -> None:
        label = [(f"{self.render.translate(severity)}[{rule}]", COLOURS[severity]), (": ", "")]
        draw_wrapped(self.output, label, self.render(text), indent=4)

    def _heading(self, result: Result) -> None:
        name = visible(result.source) + (f":{result.line}" if result.line > 1 else "")
        about = (
            self.render(say(_CHOSEN_BY[result.chosen_by], schema=result.schema))
            if result.schema
            else ""
        )
        draw_pair(self.output, [(name, "bold")], about)
        if self.verbosity > 0 and result.alternatives:
            others = ", ".join(result.alternatives)
            draw_wrapped(
                self.output, [(f"  {self.render(say('fits as well:'))} ", "dim")], others, "dim", 4
            )

    def finding(self, result: Result, finding: Finding) -> None:
        output, colour = self.output, COLOURS[finding.severity]
        label = [
            (f"{self.render.translate(finding.severity)}[{finding.rule}]", colour),
            (": ", "bold"),
        ]
        draw_wrapped(output, label, finding.message, "bold", 4)
        number = f"{finding.line:>2}"
        margin = " " * len(number)
        place = f"{visible(result.source)}:{finding.line}:{finding.column}"
        draw_pair(
            self.output,
            [(f"{margin}--> ", FRAME), (place, "")],
            short_pointer(finding.pointer),
            len(margin) + 4,
        )
        if finding.excerpt and finding.excerpt.text.strip():
            room = max(output.width - len(margin) - 3, 20)
            line, offset, carets = window(finding.excerpt, room, output.stream.encoding or "utf-8")
            draw(output, (f"{margin} |", FRAME))
            draw(output, (f"{number} | ", FRAME), (line, ""))
            draw(output, (f"{margin} | ", FRAME), (" " * offset + "^" * carets, colour))
        remarks = [(N_("help"), finding.hint), (N_("note"), finding.note)]
        if finding.not_repaired:
            left = say("--fix leaves this alone: {reason}", reason=Public(finding.not_repaired))
            remarks.append((N_("note"), self.render(left)))
        for word, text in remarks:
            if text:
                lead = [(f"{margin} = ", FRAME), (f"{self.render.translate(word)}: ", "bold")]
                draw_wrapped(output, lead, text)
        draw(output)

    def conversation(self, conversation: Conversation) -> None:
        if self.summary.states.total() == 1:
            self.idle()
        if self.verbosity >= 0:
            draw_timeline(self.output, conversation)
        for result in conversation.results():
            self.finding(result, result.findings[0])

    def skipped(self, skipped: Skipped) -> None:
        if self.verbosity > 0:
            text = say("skipped: {reason}", reason=say(skipped.reason))
            draw_pair(self.output, [(visible(skipped.source), "bold")], self.render(text))

    def idle(self) -> None:
        for group in self.summary.overview.groups():
            if group.cause and self._explained.get(group) != group.number:
                self._explained[group] = group.number
                draw_cause(self.output, group)
        if not self._folded:
            return
        for group, folded in self._folded.items():
            if not group.cause:
                self._rest(group.severity, group.rule, _more(group, folded))
        draw(self.output, (self.render(say("-v shows repeated findings one by one.")), "dim"))
        draw(self.output)
        self._folded.clear()

    def finish(self) -> None:
        self.idle()
        summary, output = self.summary, self.output
        if self.verbosity < 0:
            return
        groups = summary.overview.groups()
        if summary.messages > _FEW_MESSAGES and sum(group.number for group in groups) > 1:
            draw_overview(output, groups)
        if summary.statement:
            draw_statement(output, summary.statement)
        for line in summary.lines(output.width, self.render):
            style = "bold green" if summary.is_all_well else "bold"
            if summary.findings:
                draw_wrapped(output, [], line, style)
            else:
                draw(output, (line, style))


def _more(group: Group, folded: _Folded) -> Sentence:
    where: Public | Sentence = Public(folded.source)
    if folded.files > 1:
        where = say("{number} files", number=Public(folded.files))
    template = N_("{number} more in {source} at {pointer}")
    if group.member == ELSEWHERE:
        template = N_("{number} more in {source} elsewhere")
    elif not group.member:
        template = N_("{number} more in {source}")
    return say(template, number=Public(folded.number), source=where, pointer=Public(group.member))
