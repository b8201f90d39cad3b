"""The text of --help."""

import click

from .flags import GROUPS

USAGE = "ucri2-validate [OPTIONS] [PATH]..."
_ABOUT = (
    "Check UCRI2 messages, also inside logs and recorded traffic. A PATH is a file, a folder, a "
    "pattern such as *.json, or - for stdin. With no PATH, piped input is read."
)
_CLOSING = (
    "Each switch has an opposite, such as --no-strict, which overrules the configuration file. "
    "The exit code is 0 if the check passed, and 1 if it failed. It is 2 for wrong usage, for a "
    "file that cannot be read or written, and if nothing was checked. Input that is all "
    "skipped by --skip-unknown, excluded or encrypted gives 0."
)
_EXAMPLES = (
    "ucri2-validate incident.json",
    "ucri2-validate --report junit:ucri2.xml messages/",
    "ucri2-validate --conformance --redact-content --report html:a.html day.har",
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
            page.write_dl([(_option_label(option), option.help or "") for option in options], 24)
    page.write_paragraph()
    page.write_text(_CLOSING)
    with page.section("Examples"):
        page.write("".join(f"  {example}\n" for example in _EXAMPLES))
    return page.getvalue()


def _option_label(option: click.Option) -> str:
    return f"{', '.join(sorted(option.opts, key=len))} {option.metavar or ''}".ljust(24)
