"""Parses the command line, and turns every problem into an error message and an exit code."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import click

from ..core.errors import UsageError
from ..report.output import Output, OutputError
from ..version import __version__
from .config import Config, find_config, load_config
from .exit_code import CLOSED_PIPE, PASSED, UNUSABLE
from .flags import GROUPS, complete
from .help import help_text
from .session import Session
from .settings import RunSettings
from .streams import discard_stdout, has_piped_input, print_error, standard_output

_COMPLETE = "_UCRI2_VALIDATE_COMPLETE"
_LOOKUPS = ("list_schemas", "list_rules", "explain", "example")
_WRITERS = ("generate", "export_schemas")
_COMMAND = click.Command(
    "ucri2-validate",
    params=[
        click.Argument(["paths"], nargs=-1, shell_complete=complete),
        *(o for group in GROUPS.values() for o in group),
    ],
    add_help_option=False,
)


def run_command(arguments: Sequence[str]) -> int:
    """Runs the command with these arguments, and returns its exit code."""
    if instruction := os.environ.get(_COMPLETE):
        from click.shell_completion import shell_complete

        return shell_complete(_COMMAND, {}, "ucri2-validate", _COMPLETE, instruction)
    try:
        flags = _COMMAND.make_context("ucri2-validate", [*map(_as_path_if_file, arguments)]).params
        return _run(flags)
    except click.ClickException as error:
        problem = f"{error.format_message()} See --help."
    except UsageError as error:
        problem = str(error)
    except MemoryError:
        problem = "there is not enough memory for this input; lower --max-size or split the file"
    except OutputError as error:
        discard_stdout()
        if error.closed_pipe:
            return CLOSED_PIPE
        problem = str(error)
    with suppress(OutputError):
        print_error(standard_output(sys.stderr, "stderr"), problem)
    return UNUSABLE


def _as_path_if_file(argument: str) -> str:
    """Puts ``./`` before a file name that would be taken for a flag.

    pre-commit passes a name such as ``-x.json`` without a ``--`` before it.
    """
    name = argument.partition("=")[0]
    is_file = name.startswith("-") and "." in name and os.path.isfile(argument)
    return os.path.join(os.curdir, argument) if is_file else argument


def _run(flags: dict[str, Any]) -> int:
    if flags["help"] or flags["version"]:
        stdout = standard_output(sys.stdout, "stdout")
        stdout.write(
            help_text(stdout.width) if flags["help"] else f"ucri2-validate {__version__}\n"
        )
        stdout.flush()
        return PASSED
    settings = RunSettings(flags, _config(flags))
    colour, language = settings.get("color", "auto"), settings.get("lang", "en")
    stdout = standard_output(sys.stdout, "stdout", colour, language)
    stderr = standard_output(sys.stderr, "stderr", colour, language)
    is_lookup = any(flags[name] not in (None, False) for name in _LOOKUPS)
    if flags["compare"]:
        return _compare(flags, stdout, is_lookup=is_lookup)
    folders = _folders_to_write(flags, settings, is_lookup)
    if flags["envelope"] is not None and flags["example"] is None and "generate" not in folders:
        raise UsageError("--envelope goes with --generate or --example")
    if flags["minimal"] and flags["example"] is None:
        raise UsageError("--minimal goes with --example")
    if folders:
        from .generate import write_files

        write_files(settings, folders, stdout)
        stdout.flush()
        return PASSED
    if is_lookup:
        from .lookup import look_up

        look_up(settings, stdout)
        stdout.flush()
        return PASSED
    if flags["stdin_filename"] is not None and set(flags["paths"]) - {"-"}:
        raise UsageError("--stdin-filename goes with piped input, and with no other path")
    if not flags["paths"] and (not sys.stdin or sys.stdin.isatty()):
        return _show_usage(stderr)
    return Session(settings, stdout, stderr).run(flags["paths"] or ["-"])


def _compare(flags: dict[str, Any], stdout: Output, *, is_lookup: bool) -> int:
    # Comparing checks no message, so it must never replace a requested check.
    if is_lookup or any(flags[name] for name in ("paths", "report", *_WRITERS)):
        raise UsageError("--compare goes with no path, report or look-up")
    from .compare import compare

    old, new = flags["compare"]
    return compare(old, new, stdout)


def _folders_to_write(
    flags: dict[str, Any], settings: RunSettings, is_lookup: bool
) -> dict[str, str]:
    """The folders that --generate and --export-schemas are to write, by flag.

    Writing checks nothing, so it must never replace a requested check. A folder from the
    configuration is therefore used only if there is no path, look-up or piped input.
    """
    given = {name: flags[name] for name in _WRITERS if flags[name] is not None}
    if given and (flags["paths"] or flags["report"] or is_lookup):
        raise UsageError("--generate and --export-schemas go with no path, report or look-up")
    configured = {name: settings.get(name) for name in _WRITERS if settings.get(name) is not None}
    if given or not configured or flags["paths"] or is_lookup:
        return given
    return {} if has_piped_input() else configured


def _config(flags: dict[str, Any]) -> Config:
    if flags["config"] is not None:
        return load_config(flags["config"]) or Config({})
    return Config({}) if flags["no_config"] else find_config()


def _show_usage(stderr: Output) -> int:
    stderr.write(help_text(stderr.width))
    stderr.flush()
    return UNUSABLE
