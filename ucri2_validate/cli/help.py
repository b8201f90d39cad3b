"""The text of --help."""

import click

from .flags import GROUPS

USAGE = "ucri2-validate [OPTIONS] [PATH]..."
_ABOUT = (
    "Check UCRI2 messages and captures. A PATH is a file, a folder, a glob, or - for stdin. "
    "With no PATH, piped input is read."
)
_CLOSING = (
    "A switch has an opposite, such as --no-strict, to overrule the configuration. Exit codes: "
    "0 passed, 1 findings, 2 wrong usage, an unreadable path or no message."
)
_EXAMPLES = (
    "ucri2-validate incident.json",
    "ucri2-validate --app-version 1.0 --report junit:ucri2.xml messages/",
    "ucri2-validate --flows --registry registry.json --redact capture.har",
    "tail -f capture.jsonl | ucri2-validate",
    "ucri2-validate --explain compact-date",
    "ucri2-validate --example incident_transfer/1.0/incident --minimal",
)


def help_text(width: int) -> str:
    page = click.HelpFormatter(width=min(width, 100))
    page.write_usage(*USAGE.split(" ", 1))
    page.write_paragraph()
    page.write_text(_ABOUT)
    for title, options in GROUPS.items():
        with page.section(title):
            page.write_dl([(_spelling(option), option.help or "") for option in options], 24)
    page.write_paragraph()
    page.write_text(_CLOSING)
    with page.section("Examples"):
        page.write("".join(f"  {example}\n" for example in _EXAMPLES))
    return page.getvalue()


def _spelling(option: click.Option) -> str:
    return f"{', '.join(sorted(option.opts, key=len))} {option.metavar or ''}".ljust(24)
