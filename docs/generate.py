"""Writes what the docs take from the product: the rules, the options and the report's picture."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import MONOKAI
from rich.text import Text

from ucri2_validate.cli.flags import GROUPS
from ucri2_validate.core.sentences import Renderer
from ucri2_validate.report.pages import duties_markdown, rule_markdown
from ucri2_validate.rules.causes import CAUSES
from ucri2_validate.rules.index import CATEGORIES, RULES

DOCS = Path(__file__).parent
# Unlike rich's own frame, this one fetches no font.
_PICTURE = """<svg viewBox="0 0 {width} {height}" xmlns="http://www.w3.org/2000/svg">
<style>
text {{ font: {char_height}px "DejaVu Sans Mono", Menlo, Consolas, monospace; }}
{styles}
</style>
<defs>{lines}</defs>
{chrome}
<g transform="translate({terminal_x}, {terminal_y})">{backgrounds}{matrix}</g>
</svg>
"""


def rules_page() -> str:
    parts = [
        "# Rules",
        "<!-- Generated from ucri2_validate/rules by `make docs`. -->",
        "`--explain RULE` prints a rule's section. `--ignore` takes a rule or a category.",
    ]
    table, sections = ["| Category | Rules |", "|---|---|"], []
    for category in CATEGORIES:
        rules = [rule for rule in RULES.values() if rule.category == category]
        table.append(f"| `{category}` | {', '.join(f'[{r.id}](#{r.id})' for r in rules)} |")
        sections += [
            f"## {category}",
            *(f"### {r.id}\n\n{rule_markdown(r, Renderer())}" for r in rules),
        ]
    sections += ["## Duties", "`--conformance` states these for each party.", duties_markdown()]
    return "\n\n".join([*parts, "\n".join(table), *sections]) + "\n"


def _setting(text: str) -> str:
    is_prose = re.match(r"[a-z]+ |.*, ", text)
    return text.replace("[", "\\[") if is_prose else f"`{text}`"


def serialisers_page() -> str:
    parts = [
        "# Serialiser settings",
        "<!-- Generated from ucri2_validate/rules/causes.py by `make docs`. -->",
        "One default of a serialiser can give dozens of findings. The text report says such a\n"
        "cause once, with these settings. For stored messages, [`--fix`](repairs.md)\n"
        "repairs what has only one reading.",
        "Jackson's methods are those of `JsonMapper.builder()`. Version 3 has moved the features\n"
        "for dates to `DateTimeFeature`, and those for enums to `EnumFeature`.",
    ]
    for cause in CAUSES.values():
        parts += [
            f"## {cause.id}",
            f"{cause.summary[0].upper()}{cause.summary[1:]}: {cause.remedy}.",
        ]
        rows = [f"| {library} | {_setting(text)} |" for library, text in cause.settings.items()]
        parts += ["\n".join(["| Library | Setting |", "|---|---|", *rows])] if rows else []
    return "\n\n".join(parts) + "\n"


def command_page() -> str:
    rows = ["| Option | Effect |", "|---|---|"]
    for title, options in GROUPS.items():
        rows.append(f"| **{title}** | |")
        for option in options:
            name = f"{', '.join(sorted(option.opts, key=len))} {option.metavar or ''}".strip()
            cells = (text.replace("|", "\\|") for text in (f"`{name}`", option.help or ""))
            rows.append(f"| {' | '.join(cells)} |")
    table = "\n".join(rows) + "\n"
    page = (DOCS / "command.md").read_text("utf-8")
    return re.sub(r"(?m)^\| Option \| Effect \|\n(?:\|.*\n)*", lambda _: table, page)


def picture() -> str:
    command = [sys.executable, "-m", "ucri2_validate", "--color=always", "fixtures/demo.json"]
    environment = os.environ | {"COLUMNS": "80", "PYTHONIOENCODING": "utf-8"}
    report = subprocess.run(command, cwd=DOCS.parent, env=environment, capture_output=True).stdout
    console = Console(file=io.StringIO(), record=True, width=81)
    console.print(Text.from_ansi(report.decode().rstrip()))
    title = "ucri2-validate fixtures/demo.json"
    return console.export_svg(title=title, theme=MONOKAI, code_format=_PICTURE, unique_id="report")


PAGES = {
    "rules.md": rules_page,
    "command.md": command_page,
    "serialisers.md": serialisers_page,
    "report.svg": picture,
}

if __name__ == "__main__":
    for name, make in PAGES.items():
        (DOCS / name).write_text(make(), "utf-8")
