"""The pages of rules, router codes, causes and duties, as text and in Markdown."""

import json
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from ..core.model import Rule
from ..core.sentences import Public, Renderer, Sentence, all_of, say
from ..rules.duties import Duty
from ..rules.duty_pages import DUTIES, ROLES, DutyPage
from ..rules.hints.causes import Cause
from ..rules.index import CATEGORIES, RULES
from ..rules.router_codes import CODES

_LONGEST_STRING = 1000
_OUTSIDE_APP_MESSAGES = (Duty.VALID_REQUESTS, Duty.VALID_REPLIES, Duty.VALID_REGISTRY)


def paragraph(text: str, width: int) -> list[str]:
    """An empty line, followed by the wrapped text."""
    return ["", *textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)]


def page(heading: str, paragraphs: Iterable[str], width: int) -> Iterator[str]:
    """The lines of a page: its heading, and then each wrapped paragraph."""
    yield heading
    for text in paragraphs:
        yield from paragraph(text, width)


def table(rows: list[tuple[str, str]], width: int) -> Iterator[str]:
    """The lines of a table with two columns, of which the second is wrapped."""
    indent = max(len(name) for name, _ in rows) + 4
    for name, text in rows:
        first, *others = textwrap.wrap(
            text, max(width - indent, 30), break_long_words=False, break_on_hyphens=False
        ) or [""]
        yield f"  {name}".ljust(indent) + first
        yield from (" " * indent + line for line in others)


def rule_text(rule: Rule, width: int, render: Renderer) -> Iterator[str]:
    """The --explain page of a rule, with its examples."""
    prose = f"{render.translate(rule.summary)}.", *_rule_paragraphs(rule, render)
    yield from page(f"{rule.id} ({rule.category}; {_severity_text(rule, render)})", prose, width)
    for heading, text in _examples(rule, render):
        yield from ("", f"{heading}:", "", *textwrap.indent(text, "    ").splitlines())


def rule_markdown(rule: Rule, render: Renderer) -> str:
    """The page of a rule in Markdown, without a heading, for the docs and for SARIF."""
    prose = [
        f"{render.translate(rule.summary)} ({_severity_text(rule, render)}).",
        *_rule_paragraphs(rule, render),
    ]
    parts = [textwrap.fill(text, 100, break_on_hyphens=False) for text in prose]
    for heading, text in _examples(rule, render):
        language = "json" if text[0] in "{[" else "text"
        parts.append(f"{heading}:\n\n```{language}\n{text}\n```")
    return "\n\n".join(parts)


def rule_list(render: Renderer, category: str | None = None) -> Iterator[str]:
    """A line for each rule, or for each rule of one category."""
    width = max(map(len, RULES))
    for rule in RULES.values():
        if category in (None, rule.category):
            severity, summary = render.translate(rule.severity), render.translate(rule.summary)
            yield f"{rule.id:{width}}  {severity:7}  {rule.category:9}  {summary}"


def category_text(name: str, width: int, render: Renderer) -> Iterator[str]:
    heading = f"{name} ({render(say('category of rules'))})"
    yield from page(heading, [render.translate(CATEGORIES[name])], width)
    yield from ("", *rule_list(render, name))


def code_text(number: int, width: int, render: Renderer) -> Iterator[str]:
    """The --explain page of a router's error code."""
    code = CODES[number]
    apis = {"client": say("the client API"), "p2p": say("the API between routers")}
    api = apis.get(code.api or "", say("both APIs"))
    paragraphs = [
        say("A router gives it with HTTP {status}, on {api}.", status=Public(code.status), api=api),
        say("This code cannot be predicted from a message. Only a recorded reply shows it."),
        say("Remedy: {remedy}.", remedy=say(code.remedy)),
    ]
    if code.rules:
        paragraphs[1:] = [
            say(
                "These rules, or categories of rules, find the cause in a message: {rules}. "
                "--explain shows each.",
                rules=tuple(map(Public, code.rules)),
            ),
            say("If these find nothing: {remedy}.", remedy=say(code.remedy)),
        ]
    yield from page(f"{number}: {render.translate(code.meaning)}", map(render, paragraphs), width)


def cause_text(cause: Cause, width: int, render: Renderer) -> Iterator[str]:
    paragraphs = (
        say("Many findings have this one cause: {summary}.", summary=say(cause.summary)),
        say("Remedy: {remedy}.", remedy=say(cause.remedy)),
    )
    yield from page(f"{cause.id} ({render(say('cause'))})", map(render, paragraphs), width)
    if rows := [(library, render.translate(text)) for library, text in cause.settings.items()]:
        yield from ("", *table(rows, width))


def duty_text(duty: DutyPage, width: int, render: Renderer) -> Iterator[str]:
    roles = all_of(say(ROLES[role]) for role in duty.roles)
    paragraphs = [
        say("Who has it: {roles}.", roles=roles),
        say("How it is kept: {sentence}.", sentence=say(duty.met_by)),
        say("Basis: {basis}.", basis=duty.basis),
    ]
    if rules := _rules_that_break(duty):
        paragraphs.append(say("Rules that break it: {rules}.", rules=tuple(map(Public, rules))))
    if duty.id in _OUTSIDE_APP_MESSAGES:
        paragraphs.append(say("The rules of valid-messages break it too, outside an app message."))
    paragraphs.append(
        say("For --conformance to show it: {advice}.", advice=say(duty.how_to_record))
    )
    return page(f"{duty.id} ({render(say('duty'))})", map(render, paragraphs), width)


def duties_markdown() -> str:
    """The table of all duties, for the docs."""
    rows = ["| Duty | Of | How it is kept | Broken by | To show it |", "|---|---|---|---|---|"]
    for duty in DUTIES.values():
        links = [f"[{rule}](#{rule})" for rule in _rules_that_break(duty)]
        if duty.id in _OUTSIDE_APP_MESSAGES:
            links.append("the rules of `valid-messages`, outside an app message")
        roles = ", ".join(ROLES[role] for role in duty.roles)
        cells = f"`{duty.id}`", roles, duty.met_by, ", ".join(links), duty.how_to_record
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows)


def _compact_json(value: Any, indent: int, width: int) -> str:
    """Indented JSON in which a value stays on one line if it fits `width`."""
    if isinstance(value, str) and len(value) > _LONGEST_STRING:
        value = f"{value[:30]}... ({len(value):,} characters)"
    flat = json.dumps(value, ensure_ascii=False)
    if len(flat) <= width or not isinstance(value, dict | list):
        return flat
    pad = " " * (indent + 2)
    if isinstance(value, list):
        entries, brackets = [("", entry) for entry in value], "[]"
    else:
        entries, brackets = [(f"{json.dumps(name)}: ", v) for name, v in value.items()], "{}"
    lines = [pad + key + _compact_json(v, indent + 2, 72 - indent - len(key)) for key, v in entries]
    return brackets[0] + "\n" + ",\n".join(lines) + "\n" + " " * indent + brackets[1]


def _examples(rule: Rule, render: Renderer) -> Iterator[tuple[str, str]]:
    """The heading and the text of a rule's bad example, and then of its good one."""
    for heading, (content, flags) in (
        (say("Reported"), rule.bad),
        (say("Not reported"), rule.good),
    ):
        parts = [heading]
        if flags:
            parts.append(say("with {flags}", flags=Public(flags)))
        if isinstance(content, bytes):
            parts.append(say("saved as Windows-1252"))
            content = content.decode("cp1252")
        text = content if isinstance(content, str) else _compact_json(content, 0, 76)
        yield ", ".join(map(render, parts)), text


def _severity_text(rule: Rule, render: Renderer) -> str:
    if rule.excusable:
        return render(say("error, a warning with --allow-quirks"))
    return render.translate(rule.severity)


def _rule_paragraphs(rule: Rule, render: Renderer) -> list[str]:
    basis = say("Basis: {basis}.", basis=Public(render.translate(rule.basis)))
    return [render.translate(rule.explanation), *map(render, _duty_sentences(rule)), render(basis)]


def _duty_sentences(rule: Rule) -> Iterator[Sentence]:
    if rule.duty == Duty.VALID_MESSAGES:
        yield say(
            "Duty: valid-messages. Outside an app message it is valid-requests, valid-replies or"
            " valid-registry."
        )
    elif rule.duty:
        yield say("Duty: {duty}.", duty=Public(rule.duty))
    elif rule.no_duty:
        yield say("It breaks no duty: {reason}.", reason=say(rule.no_duty))


def _rules_that_break(duty: DutyPage) -> list[str]:
    return [rule.id for rule in RULES.values() if rule.duty == duty.id]
