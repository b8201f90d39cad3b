"""The flags, in the groups that --help shows. The configuration's keys come from here too."""

import re
from typing import Any

import click

from ..core.options import ENGINES, INPUT_FORMATS
from ..core.report_formats import FORMATS
from ..core.sentences import LANGUAGES


class Size(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A number of bytes, with an optional unit, such as 512K or 128MiB."""

    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?(?:([kmg])i?)?b?", str(value).lower())
        size = int(float(match[1]) * 1024 ** " kmg".index(match[2] or " ")) if match else 0
        if size < 1:
            self.fail(f'"{value}" is no size; write it like 500000, 512K or 128MiB', param, ctx)
        return size


def complete(context: click.Context, option: click.Parameter, typed: str) -> Any:
    """The callback for shell completion. Its module is imported only when a shell asks."""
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
    """A flag with a --no- form. It is None if not given, so that the configuration applies."""
    return click.Option([f"{names[0]}/--no-{names[0][2:]}", *names[1:]], default=None, help=text)


def _action(name: str, text: str) -> click.Option:
    """A flag without a value and without a --no- form."""
    return click.Option([name], is_flag=True, help=text)


SETTINGS = {
    "Choosing the schema": [
        _value(
            "--schema",
            "APP[/VERSION[/MESSAGE]]",
            "Check against this schema, or only against this app's schemas. --list-schemas"
            " has the names.",
        ),
        _value(
            "--app-version",
            "VERSION",
            "Accept only this version of the apps, such as 1.0. For CI, set it in the"
            " configuration.",
        ),
        _value(
            "--schema-dir",
            "DIR",
            "Also use your own schemas, from DIR/APP/VERSION/MESSAGE.schema.json."
            " Repeatable; the later folder wins.",
            multiple=True,
        ),
    ],
    "What fails": [
        _switch(
            "--allow-quirks",
            text="Only warn about quirks: what the standard's text allows, but its schema refuses.",
        ),
        _switch(
            "--strict",
            text="Also fail on warnings, on messages that could not be checked, and on typos"
            " in your schemas.",
        ),
        _value(
            "--ignore",
            "RULE",
            "Do not report this rule, or this category of rules. Repeatable.",
            multiple=True,
        ),
        _switch(
            "--skip-unknown",
            text="Skip JSON that is not UCRI2, such as package.json, rather than fail.",
        ),
        _switch(
            "--expect-invalid",
            text="For messages that are faulty on purpose: fail on each that has no error.",
        ),
        _value("--baseline", "FILE", "Fail only on findings that are not recorded in this file."),
        _action("--no-baseline", "Do not use the configuration's baseline."),
        _value(
            "--write-baseline", "FILE", "Record the current findings in this file, for --baseline."
        ),
    ],
    "Logs and recorded traffic": [
        _choice("--input-format", "KIND", INPUT_FORMATS, "Read the input as this kind"),
        _value(
            "--include",
            "PATTERN",
            'In folders, also check the files that match, such as "*.log". Repeatable.',
            multiple=True,
        ),
        _switch(
            "--flows",
            text="Also check that each request is answered, by the right party and in the right"
            " order.",
        ),
        _switch(
            "--conformance",
            text="State which duties each control room and router met. Needs a complete"
            " recording, and implies --flows.",
        ),
        _value(
            "--registry",
            "FILE",
            "Check destinations and signatures against a router's reply to GET /registry,"
            " or a capture that holds it. Repeatable.",
            multiple=True,
        ),
        _value(
            "--max-size",
            "SIZE",
            "The size of the largest message or line to read (default: 64MiB).",
            type=Size(),
        ),
        _value(
            "--jobs",
            "N",
            "Use at most N processes (default: one for each core, if the input is large).",
            type=click.IntRange(1),
        ),
        _choice("--engine", "NAME", ENGINES, "The library that checks the schema"),
    ],
    "Output": [
        _choice("--format", "FORMAT", tuple(FORMATS), "The format of the report on stdout"),
        _value(
            "--report",
            "FORMAT:PATH",
            "Also write a report to a file, as in junit:ucri2.xml. Repeatable.",
            multiple=True,
        ),
        _switch("--redact", text="Print nothing that a message holds, such as patient data."),
        _switch(
            "--redact-content",
            text="Like --redact, but keep each message's sender, destination, id and time.",
        ),
        _choice("--lang", "LANG", LANGUAGES, "The language of findings and reports"),
        _choice("--color", "WHEN", ("auto", "always", "never"), "When to use colour"),
        _switch("--quiet", "-q", text="Print only the findings, without the summary."),
        _switch(
            "--verbose", "-v", text="Also list valid messages, and show each repeated finding."
        ),
    ],
    "Repairs": [
        _switch(
            "--fix", text="Make the safe repairs in the files. Piped input is repaired to stdout."
        ),
        _switch("--diff", text="Show the safe repairs as a patch, and change nothing."),
        _value(
            "--assume-zone",
            "ZONE",
            "With --fix or --diff: convert times without a zone from this zone, such as"
            " Europe/Berlin, to UTC.",
        ),
    ],
    "Writing messages and schemas": [
        _value(
            "--generate",
            "DIR",
            "Write valid and invalid messages to test a receiver, and a list of them.",
        ),
        _value(
            "--envelope",
            "SOURCE,DESTINATION",
            "With --generate or --example: wrap each message for sending between these two"
            " addresses.",
        ),
        _switch("--minimal", text="With --example: only the required members."),
        _value(
            "--export-schemas",
            "DIR",
            "Write each schema as one file, for editors and code generators.",
        ),
    ],
}
"""The flags that are also keys of the configuration, by their heading in --help."""
GROUPS = SETTINGS | {
    "Looking things up": [
        _action(
            "--list-schemas",
            "List the messages of each app. With -v, also the transport layer's bodies.",
        ),
        _action("--list-rules", "List the rules."),
        _value(
            "--explain",
            "NAME",
            "Explain any name from a report: a rule, app, member, code or duty.",
        ),
        _value(
            "--compare",
            "OLD NEW",
            "List how two sets of schemas differ. Each is a version, such as 0.1, or a folder as"
            " --schema-dir takes. Exit 1 if they differ.",
            nargs=2,
        ),
        _value("--example", "SCHEMA", "Print a valid message of this schema, to start from."),
        _action("--version", "Show the version."),
        click.Option(["-h", "--help"], is_flag=True, help="Show this help."),
    ],
    "Configuration": [
        _value("--config", "FILE", "Use this file, not the nearest ucri2-validate.toml."),
        _value(
            "--stdin-filename",
            "PATH",
            "Treat piped input as if it came from this file, which is not opened.",
        ),
        _action("--no-config", "Use no configuration file."),
    ],
}
"""All flags, by their heading in --help."""
