"""What --explain, --list-rules and --list-schemas print, and a rule's page in Markdown."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.shape import Shape
from ..core.model import Example, Path, Rule, SchemaId
from ..core.wording import listing, visible
from ..rules.index import RULES
from ..rules.structure import pattern_in_words

_LONGEST_STRING = 1000


def _compact(value: Any, indent: int, room: int) -> str:
    """JSON in which whatever fits a line stays on one."""
    if isinstance(value, str) and len(value) > _LONGEST_STRING:
        value = f"{value[:30]}... ({len(value):,} characters)"
    flat = json.dumps(value, ensure_ascii=False)
    if len(flat) <= room or not isinstance(value, dict | list):
        return flat
    pad = " " * (indent + 2)
    if isinstance(value, list):
        entries, brackets = [("", entry) for entry in value], "[]"
    else:
        entries, brackets = [(f"{json.dumps(name)}: ", v) for name, v in value.items()], "{}"
    lines = [pad + key + _compact(v, indent + 2, 72 - indent - len(key)) for key, v in entries]
    return brackets[0] + "\n" + ",\n".join(lines) + "\n" + " " * indent + brackets[1]


def _examples(rule: Rule) -> Iterator[tuple[str, str]]:
    def render(heading: str, example: Example) -> tuple[str, str]:
        content = example.content
        heading += f", with {example.flags}" if example.flags else ""
        if isinstance(content, bytes):
            return f"{heading}, saved as Windows-1252", content.decode("cp1252")
        return heading, content if isinstance(content, str) else _compact(content, 0, 76)

    yield render("Reported", rule.bad)
    yield render("Not reported", rule.good)


def _level(rule: Rule) -> str:
    return f"{rule.severity}{', a warning with --allow-quirks' * rule.excusable}"


def rule_text(rule: Rule, width: int) -> Iterator[str]:
    yield f"{rule.id} ({rule.category}; {_level(rule)})"
    for paragraph in (f"{rule.summary}.", rule.explanation, f"Basis: {rule.basis}."):
        yield from ("", *textwrap.wrap(paragraph, width, break_on_hyphens=False))
    for heading, text in _examples(rule):
        yield from ("", f"{heading}:", "", *textwrap.indent(text, "    ").splitlines())


def rule_markdown(rule: Rule) -> str:
    prose = [f"{rule.summary} ({_level(rule)}).", rule.explanation, f"Basis: {rule.basis}."]
    parts = [textwrap.fill(paragraph, 100, break_on_hyphens=False) for paragraph in prose]
    parts += [f"{heading}:\n\n```json\n{text}\n```" for heading, text in _examples(rule)]
    return "\n\n".join(parts)


def rule_list() -> Iterator[str]:
    width = max(map(len, RULES))
    for rule in RULES.values():
        yield f"{rule.id:{width}}  {rule.severity:7}  {rule.category:9}  {rule.summary}"


def schema_list(catalog: Catalog, ids: list[SchemaId]) -> Iterator[str]:
    width = max(map(len, ids))
    for schema_id in ids:
        yield visible(f"{schema_id:{width}}  {catalog.shape(schema_id).get('title', '')}").rstrip()


def schema_text(schema_id: SchemaId, shape: Shape, width: int) -> Iterator[str]:
    """The field table. Members are indented under their object; ``[]`` marks a list."""
    yield visible(f"{schema_id}: {shape.get('title', schema_id.message)}")
    yield from textwrap.wrap(visible(shape.get("description", "")), width)
    yield from ("", f"{'MEMBER (* required)':36}VALUE AND MEANING")
    for path, member, required in _fields(shape, (), (shape,)):
        name = f"{'  ' * (len(path) - 1)}{path[-1]}{'[]' * bool(member.items)}{' *' * required}"
        about = [_constraints(member), member.get("title", ""), member.get("description", "")]
        text = visible(f"{about[0]}. {': '.join(filter(None, about[1:]))}".strip())
        first, *others = textwrap.wrap(text, max(width - 36, 30), break_long_words=False)
        yield from (f"{visible(name):35} {first}", *(" " * 36 + line for line in others))


def _fields(
    shape: Shape, path: Path, above: tuple[Shape, ...]
) -> Iterator[tuple[Path, Shape, bool]]:
    for name, member in shape.members.items():
        yield (*path, name), member, name in shape.required
        if (inner := member.items or member) not in above:
            yield from _fields(inner, (*path, name), (*above, inner))


def _constraints(shape: Shape) -> str:
    if options := shape.get("enum"):
        return listing([json.dumps(option, ensure_ascii=False) for option in options], "or")
    words = [shape.get("format") or " or ".join(shape.types) or "any value"]
    if shape.items:
        words = [f"list of {_constraints(shape.items) if not shape.items.items else 'lists'}"]
    if pattern := shape.get("pattern"):
        words.append(pattern_in_words(pattern))
    for low, high, unit in (
        ("minimum", "maximum", ""),
        ("minLength", "maxLength", " long"),
        ("minItems", "maxItems", ""),
    ):
        least, most = shape.get(low), shape.get(high)
        if least is not None and most is not None:
            words.append((f"exactly {least}" if least == most else f"{least} to {most}") + unit)
        elif least is not None or most is not None:
            words.append((f"at least {least}" if most is None else f"at most {most}") + unit)
    if shape.alternatives:
        words.append(f"with {listing(shape.alternatives, 'or')}")
    return ", ".join(words)
