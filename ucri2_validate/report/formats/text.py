"""The report for people: each finding with its source line, and a summary."""

import re
from collections import Counter

from ...core.model import Conversation, Finding, Result, Severity, Skipped
from ...core.sentences import N_, Public, say
from ...core.wording import visible
from ..base import Reporter, short_pointer
from ..summary import is_expected
from ..terminal import Piece, draw, draw_wrapped, window
from ..timeline import draw_timeline

_COLOURS = {Severity.ERROR: "bold red", Severity.WARNING: "bold yellow", Severity.NOTE: "bold cyan"}
_FRAME = "bold blue"
_CHOSEN_BY = {
    "detection": N_("{schema} (detected)"),
    "option": N_("{schema} (as asked)"),
    "envelope": N_("{schema} (named by the envelope)"),
}
_FOLDED = {
    "at": N_("{number} more in {source} at {pointer}"),
    "top": N_("{number} more in {source}"),
    "elsewhere": N_("{number} more in {source} elsewhere"),
    "unlisted": N_("{number} more in {source} past the 100 that one message lists"),
}
_SHOWN_OF_A_KIND = 5
_MOST_KINDS = 200
_INDEX = re.compile(r"/[0-9]+(?=/|$)")


class Report(Reporter):
    def start(self) -> None:
        self._source: str | None = None
        self._seen: Counter[tuple[str, str, str, str]] = Counter()
        self._folded: Counter[tuple[str, str, str, str]] = Counter()

    def names_every_message(self) -> bool:
        return self.verbosity > 0

    def result(self, result: Result) -> None:
        if not result.findings and self.verbosity <= 0:
            return
        if result.source != self._source:
            self._end_source(result.source)
        shown = [f for f in result.findings if self._is_shown(result, f)]
        if shown or self.verbosity > 0:
            self._heading(result)
        if shown:
            draw(self.output)
        for finding in shown:
            self.finding(result, finding)
        if shown:
            for rule, _, severity, number in result.omitted:
                self._folded[severity, rule, "unlisted", ""] += number

    def _is_shown(self, result: Result, finding: Finding) -> bool:
        if self.verbosity > 0:
            return True
        if is_expected(result, finding):
            return False
        place = _INDEX.sub("/*", short_pointer(finding))
        kind = finding.severity, finding.rule, "at" if place else "top", place
        if kind not in self._seen and len(self._seen) >= _MOST_KINDS:
            kind = finding.severity, finding.rule, "elsewhere", ""
        self._seen[kind] += 1
        if self._seen[kind] > _SHOWN_OF_A_KIND:
            self._folded[kind] += 1
        return self._seen[kind] <= _SHOWN_OF_A_KIND

    def _heading(self, result: Result) -> None:
        name = visible(result.source) + (f":{result.line}" if result.line > 1 else "")
        about = (
            self.render(say(_CHOSEN_BY[result.chosen_by], schema=result.schema))
            if result.schema
            else ""
        )
        self._pair([(name, "bold")], about)
        if self.verbosity > 0 and result.alternatives:
            others = ", ".join(result.alternatives)
            draw_wrapped(
                self.output, [(f"  {self.render(say('fits as well:'))} ", "dim")], others, "dim", 4
            )

    def _pair(self, first: list[Piece], second: str, indent: int = 2) -> None:
        """On one line if both fit. Paths are never broken, so that they can be clicked."""
        if not second or sum(len(text) for text, _ in first) + 2 + len(second) <= self.output.width:
            draw(self.output, *first, (f"  {second}", "dim"))
        else:
            draw(self.output, *first)
            draw(self.output, (" " * indent + second, "dim"))

    def finding(self, result: Result, finding: Finding) -> None:
        output, colour = self.output, _COLOURS[finding.severity]
        label = [(f"{finding.severity}[{finding.rule}]", colour), (": ", "bold")]
        draw_wrapped(output, label, finding.message, "bold", 4)
        number = f"{finding.line:>2}"
        margin = " " * len(number)
        place = f"{visible(result.source)}:{finding.line}:{finding.column}"
        self._pair(
            [(f"{margin}--> ", _FRAME), (place, "")], short_pointer(finding), len(margin) + 4
        )
        if finding.excerpt and finding.excerpt.text.strip():
            room = max(output.width - len(margin) - 3, 20)
            line, offset, carets = window(finding.excerpt, room, output.stream.encoding or "utf-8")
            draw(output, (f"{margin} |", _FRAME))
            draw(output, (f"{number} | ", _FRAME), (line, ""))
            draw(output, (f"{margin} | ", _FRAME), (" " * offset + "^" * carets, colour))
        remarks = [(N_("help"), finding.hint), (N_("note"), finding.note)]
        if finding.not_repaired:
            left = say("--fix leaves this alone: {reason}", reason=Public(finding.not_repaired))
            remarks.append((N_("note"), self.render(left)))
        for word, text in remarks:
            if text:
                lead = [(f"{margin} = ", _FRAME), (f"{self.render.translate(word)}: ", "bold")]
                draw_wrapped(output, lead, text)
        draw(output)

    def conversation(self, conversation: Conversation) -> None:
        self._end_source(None)
        if self.verbosity >= 0:
            draw_timeline(self.output, conversation)
        for result in conversation.results():
            self.finding(result, result.findings[0])

    def skipped(self, skipped: Skipped) -> None:
        if self.verbosity > 0:
            text = say("skipped: {reason}", reason=say(skipped.reason))
            self._pair([(visible(skipped.source), "bold")], self.render(text))

    def idle(self) -> None:
        if not self._folded:
            return
        for (severity, rule, where, place), number in self._folded.items():
            label = [(f"{severity}[{rule}]", _COLOURS[Severity(severity)]), (": ", "")]
            source, pointer = Public(self._source or ""), Public(place)
            text = say(_FOLDED[where], number=Public(number), source=source, pointer=pointer)
            draw_wrapped(self.output, label, self.render(text), indent=4)
        if self.verbosity <= 0:
            draw(self.output, (self.render(say("-v shows repeated findings one by one.")), "dim"))
        draw(self.output)
        self._folded.clear()

    def _end_source(self, following: str | None) -> None:
        self.idle()
        self._seen.clear()
        self._source = following

    def finish(self) -> None:
        self._end_source(None)
        summary, output = self.summary, self.output
        passed = summary.messages and not (summary.failed or summary.unreadable)
        if self.verbosity < 0:
            return
        for line in summary.lines(output.width, self.render):
            style = "bold green" if passed else "bold"
            if summary.findings:
                draw_wrapped(output, [], line, style)
            else:
                draw(output, (line, style))
