"""Writes what the docs take from the product: rules, requirements, options and a picture."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import MONOKAI
from rich.text import Text

from ucri2_validate.catalog.schema_sets import schema_set
from ucri2_validate.cli.flags import GROUPS
from ucri2_validate.core.sentences import Renderer
from ucri2_validate.explain.comparison import Differences
from ucri2_validate.explain.rules import duties_markdown, rule_markdown
from ucri2_validate.rules.hints.causes import CAUSES, WRONG_LABEL
from ucri2_validate.rules.index import CATEGORIES, RULES
from ucri2_validate.rules.requirements import REQUIREMENTS, Requirement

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
            CATEGORIES[category],
            *(f"### {r.id}\n\n{rule_markdown(r, Renderer())}" for r in rules),
        ]
    sections += ["## Duties", "`--conformance` states these for each party.", duties_markdown()]
    return "\n\n".join([*parts, "\n".join(table), *sections]) + "\n"


def _setting(text: str) -> str:
    is_prose = re.match(r"[a-z]+ |.*, ", text)
    return re.sub(r"[\[$]", r"\\\g<0>", text) if is_prose else f"`{text}`"


def _table(*rows: tuple[str, ...]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([head, "|---" * len(rows[0]) + "|", *body])


def _requirement_cells(requirement: Requirement) -> tuple[str, str, str]:
    links = ", ".join(f"[{rule}](rules.md#{rule})" for rule in requirement.rules)
    return requirement.text, requirement.chapter, links


def requirements_page() -> str:
    unchecked = [(r.text, r.chapter) for r in REQUIREMENTS if not r.rules]
    partly = [(*_requirement_cells(r), r.gap) for r in REQUIREMENTS if r.gap]
    checked = [_requirement_cells(r) for r in REQUIREMENTS if r.rules and not r.gap]
    parts = [
        "# What is checked, and what is not",
        "<!-- Generated from ucri2_validate/rules/requirements.py by `make docs`. -->",
        f"We count {len(REQUIREMENTS)} requirements of the standard that a recording can show.\n"
        f"`--conformance` checks {len(checked)} of them, and {len(partly)} more in part. The other "
        f"{len(unchecked)} are not checked,\n"
        "so a passed [joint test](joint-test.md) says nothing about them.",
        "A requirement is checked only where the recording has an occasion for it. Each rule's\n"
        "section says what it needs, such as a registry, and what margins it allows.",
        "The wording is ours. A chapter belongs to the transport layer's document, unless it\n"
        'begins with "OpenAPI", "Apps" or the id of an app. A number is a point of a list there.',
        "## Not checked",
        _table(("Requirement", "Chapter"), *unchecked),
        "## Checked in part",
        _table(("Requirement", "Chapter", "Rules", "What is left out"), *partly),
        "## Checked",
        _table(("Requirement", "Chapter", "Rules"), *checked),
    ]
    return "\n\n".join(parts) + "\n"


def _what_was_run(run: dict) -> list[str]:
    versions = [(name, ran["version"], str(len(ran["set_ups"]))) for name, ran in run.items()]
    return [
        "## What was run",
        "Small programs in `tests/serialisers/` write an incident with each library, in several\n"
        "usual set-ups. Then they apply the advice of the report, and write it again. Each\n"
        "set-up ends with a valid message after that one round. The column Run in the tables\n"
        "above says which settings took part. Jackson 3 and PowerShell were not run.",
        _table(("Library", "Version", "Set-ups"), *versions),
        "A local `DateTime` or a `DateTimeOffset` is written with its offset. That is valid, but\n"
        "gets the warning [non-utc-timestamp](rules.md#non-utc-timestamp). `ToUniversalTime()`\n"
        "ends it.",
        "`make serialisers` repeats the run and updates this page. It needs JDK 17 and the .NET 9\n"
        "SDK, or later ones, and takes these variables:",
        _table(
            ("Variable", "Names", "Default"),
            (
                "`JARS`",
                "A folder with the jars of gson, jackson-core, jackson-annotations, "
                "jackson-databind and jackson-datatype-jsr310. Debian 12 lacks the last.",
                "`/usr/share/java`",
            ),
            ("`DOTNET`", "The command `dotnet`", "the one on the `PATH`"),
            ("`NEWTONSOFT_DLL`", "`Newtonsoft.Json.dll`", "the SDK's own copy"),
        ),
    ]


def serialisers_page() -> str:
    run = json.loads((DOCS.parent / "tests/serialisers/last_run.json").read_text("utf-8"))
    applied = {
        (library, cause)
        for library, ran in run.items()
        for set_up in ran["set_ups"].values()
        for cause in set_up["advice"]
    }
    parts = [
        "# Serialiser settings",
        "<!-- Generated from ucri2_validate/rules/hints/causes.py by `make docs`. -->",
        "One default of a serialiser, or one field of the wrong type, can give many findings.\n"
        "A report says such a cause once, with these settings. Where a setting has `...`, the\n"
        "report fills in the name or value that your message needs. For stored messages,\n"
        "[`--fix`](repairs.md) repairs what has only one reading.",
        "Most faults with dates come from the field's type. Use these:",
        _table(
            ("Member", "Java", "C#"),
            ("A timestamp", "`Instant`", "`DateTime` of `DateTimeKind.Utc`"),
            ("A date, such as `dateOfBirth`", "`LocalDate`", "`DateOnly`"),
        ),
        "Jackson's methods are those of `JsonMapper.builder()`. Version 3 has moved the features\n"
        "for dates to `DateTimeFeature`, and those for enums to `EnumFeature`. The settings were\n"
        "[run with the real libraries](#what-was-run).",
    ]
    for cause in (cause for cause in CAUSES.values() if cause is not WRONG_LABEL):
        parts += [
            f"## {cause.id}",
            f"{cause.summary[0].upper()}{cause.summary[1:]}. Remedy: {cause.remedy}.",
        ]
        rows = [
            (library, _setting(text), "yes" if (library, cause.id) in applied else "no")
            for library, text in cause.settings.items()
        ]
        parts += [_table(("Library", "Setting", "Run"), *rows)] if rows else []
        parts += [
            f"With {library}, this setting takes the place of the one for [{other}](#{other})."
            for other, library in cause.covers
        ]
    return "\n\n".join([*parts, *_what_was_run(run)]) + "\n"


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


def standard_page() -> str:
    changes = Differences(schema_set("0.1"), schema_set("1.0"), Renderer()).lines(80)
    command = "$ ucri2-validate --compare 0.1 1.0\n"
    page = (DOCS / "standard.md").read_text("utf-8")
    block = command + "\n".join(changes) + "\n```"
    return re.sub(f"(?s){re.escape(command)}.*?```", lambda _: block, page)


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
    "requirements.md": requirements_page,
    "command.md": command_page,
    "serialisers.md": serialisers_page,
    "standard.md": standard_page,
    "report.svg": picture,
}

if __name__ == "__main__":
    for name, make in PAGES.items():
        (DOCS / name).write_text(make(), "utf-8")
