"""The flags, in the groups that --help shows. The configuration's keys come from here too."""

import re
from typing import Any

import click

from ..core.options import ENGINES, INPUT_FORMATS
from ..core.sentences import LANGUAGES
from ..report.base import FORMATS


class Size(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?(?:([kmg])i?)?b?", str(value).lower())
        size = int(float(match[1]) * 1024 ** " kmg".index(match[2] or " ")) if match else 0
        if size < 1:
            self.fail(f'"{value}" is no size; write it like 500000, 512K or 128MiB', param, ctx)
        return size


def complete(context: click.Context, option: click.Parameter, typed: str) -> Any:
    from . import completion

    return completion.complete(context, option, typed)


def _value(name: str, metavar: str, text: str, **more: Any) -> click.Option:
    if "type" not in more:
        more["shell_complete"] = complete
    return click.Option([name], metavar=metavar, help=text, **more)


def _choice(name: str, metavar: str, choices: tuple[str, ...], text: str) -> click.Option:
    listed = f"{text}: {choices[0]} (default), {', '.join(choices[1:])}."
    return _value(name, metavar, listed, type=click.Choice(choices))


def _switch(*names: str, text: str) -> click.Option:
    """None if it is not given, so that the configuration can speak."""
    return click.Option([f"{names[0]}/--no-{names[0][2:]}", *names[1:]], default=None, help=text)


def _action(name: str, text: str) -> click.Option:
    return click.Option([name], is_flag=True, help=text)


SETTINGS = {
    "Choosing the schema": [
        _value("--schema", "APP[/VERSION[/MESSAGE]]", "Fix the schema, or narrow detection."),
        _value("--app-version", "VERSION", "Check every app in this version. Pin it in CI."),
        _value("--schema-dir", "DIR", "Add or replace schemas: DIR/app/version/*.schema.json."),
    ],
    "What fails": [
        _switch("--allow-quirks", text="Only warn about what the standard's own text allows."),
        _switch("--strict", text="Fail on warnings too."),
        _value("--ignore", "RULE", "Drop a rule or a category. Repeatable.", multiple=True),
        _switch("--skip-unknown", text="Pass over JSON that is not UCRI2 at all."),
        _switch("--expect-invalid", text="Fail on a message that has no error."),
        _value("--baseline", "FILE", "Pass over the findings that this file records."),
        _action("--no-baseline", "Do not use the configuration's baseline."),
        _value("--write-baseline", "FILE", "Record today's findings, and pass."),
    ],
    "Captures": [
        _choice("--input-format", "KIND", INPUT_FORMATS, "How to read the input"),
        _value(
            "--include",
            "PATTERN",
            "A folder search also takes these files. Repeatable.",
            multiple=True,
        ),
        _switch("--flows", text="Check conversations across all inputs."),
        _switch("--conformance", text="State which duties each party met, in a whole recording."),
        _value("--registry", "FILE", "Check addresses and signatures against this registry."),
        _value("--max-size", "SIZE", "The largest document or line (64MiB).", type=Size()),
        _value(
            "--jobs", "N", "Processes for large input (as many as pay off).", type=click.IntRange(1)
        ),
        _choice("--engine", "NAME", ENGINES, "The schema library"),
    ],
    "Output": [
        _choice("--format", "FORMAT", FORMATS, "What goes to stdout"),
        _value("--report", "FORMAT:PATH", "Also write a report file. Repeatable.", multiple=True),
        _switch("--redact", text="Print no value and no undeclared name from a message."),
        _switch("--redact-content", text="Like --redact, but keep addresses, ids and times."),
        _choice("--lang", "LANG", LANGUAGES, "The language of findings and reports"),
        _choice("--color", "WHEN", ("auto", "always", "never"), "Colour"),
        _switch("--quiet", "-q", text="Print findings only."),
        _switch("--verbose", "-v", text="Name every message, and fold no finding."),
    ],
    "Repairs": [
        _switch("--fix", text="Apply the safe repairs in place; stdin goes to stdout."),
        _switch("--diff", text="Show the safe repairs, and change nothing."),
        _value(
            "--assume-zone",
            "ZONE",
            "Convert timestamps without a zone from this one, such as Europe/Berlin, to UTC.",
        ),
    ],
    "Testing a receiver": [
        _value("--generate", "DIR", "Write valid and invalid test messages, and a manifest."),
        _value("--envelope", "SOURCE,DESTINATION", "Make send requests of these and of --example."),
        _switch("--minimal", text="With --example: only the required members."),
        _value("--export-schemas", "DIR", "Write each schema as one self-contained file."),
    ],
}
GROUPS = SETTINGS | {
    "Looking things up": [
        _action("--list-schemas", "List the schemas; with -v, the transport's too."),
        _action("--list-rules", "List the rules."),
        _value("--explain", "NAME", "Explain a name from a report: a rule, app, member, code, ..."),
        _value("--example", "SCHEMA", "Print a valid message to start from."),
        _action("--version", "Show the version."),
        click.Option(["-h", "--help"], is_flag=True, help="Show this help."),
    ],
    "Configuration": [
        _value("--config", "FILE", "Use this file, not the nearest ucri2-validate.toml."),
        _action("--no-config", "Use no configuration file."),
    ],
}
