"""Finds and reads ``ucri2-validate.toml``, or our table in ``pyproject.toml``."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple

import click

from ..core.errors import UsageError
from ..core.files import relative_path
from ..core.spelling import suggestion
from ..read.files.globs import PathPatterns, with_slashes
from ..read.files.sources import unreadable
from ..read.text.encodings import decode, encoding_of
from ..rules.message_rules import rules_named
from .flags import SETTINGS

_NAME = "ucri2-validate"
_FLAGS = {option.opts[0][2:]: option for group in SETTINGS.values() for option in group}
OVERRIDABLE = ("schema", "app-version", "ignore", "expect-invalid")
_PATH_SETTINGS = {
    "schema_dir",
    "registry",
    "baseline",
    "write_baseline",
    "generate",
    "export_schemas",
}
Settings = dict[str, Any]
"""The values of flags, by their names in Python, such as ``app_version``."""


class Override(NamedTuple):
    """One ``[[overrides]]`` table: settings for the files that match its paths."""

    paths: PathPatterns
    settings: Settings


class Config(NamedTuple):
    """The content of a configuration file. `path` is None if there is no such file."""

    settings: Settings
    exclude: PathPatterns | None = None
    overrides: tuple[Override, ...] = ()
    path: str | None = None


def find_config() -> Config:
    """The nearest configuration in or above the working folder, or else an empty one."""
    folder = os.getcwd()
    while not (config := config_in(folder)):
        folder, previous = os.path.dirname(folder), folder
        if folder == previous:
            return Config({})
    return config


def config_in(folder: str) -> Config | None:
    """The configuration that stands in this very folder. Raises `UsageError` if it is faulty."""
    for name in (f"{_NAME}.toml", "pyproject.toml"):
        if os.path.isfile(path := os.path.join(folder, name)):
            with suppress(ValueError):  # On Windows, a path on another drive stays absolute.
                path = os.path.relpath(path)
            if config := load_config(path, discovered=True):
                return config
    return None


def load_config(path: str, *, discovered: bool = False) -> Config | None:
    """Reads a configuration file. `discovered` means that the user did not name it.

    Returns None for a discovered ``pyproject.toml`` that has no table of ours.
    """
    try:
        table = _read_table(path, discovered=discovered)
        return None if table is None else _parse_config(table, path)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    except OSError as error:
        raise UsageError(f"{path}: {unreadable(path, error).reason}") from None


def _read_table(path: str, *, discovered: bool) -> Any:
    with open(path, "rb") as file:
        raw = file.read()
    encoding, bom = encoding_of(raw)
    raw = raw[len(bom) :]
    text = decode(raw)[0] if encoding == "utf-8" else raw.decode(encoding, "replace")
    is_pyproject = os.path.basename(path) == "pyproject.toml"
    our_table_pattern = rf"(?m)tool\.\W?{_NAME}|^\s*\[\W*tool\W*\](?s:.*)^\W*{_NAME}\W?\s*[.=](?!=)"
    if is_pyproject and discovered and not re.search(our_table_pattern, text):
        return None
    import tomllib

    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"this is not TOML: {error}") from None
    tools = table.get("tool")
    if isinstance(tools, dict) and _NAME in tools and (is_pyproject or len(table) == 1):
        return tools[_NAME]
    if is_pyproject and not discovered:
        raise UsageError(f"it has no table [tool.{_NAME}]")
    return None if is_pyproject else table


def _parse_config(table: Any, path: str) -> Config:
    folder = os.path.dirname(path)
    _check_keys(table, [*_FLAGS, "exclude", "overrides"], f"[tool.{_NAME}]")
    entries = table.get("overrides", [])
    if not isinstance(entries, list):
        raise UsageError('"overrides" must be a list of tables, each headed [[overrides]]')
    overrides = []
    for entry in entries:
        _check_keys(entry, ["paths", *OVERRIDABLE], "an override")
        if "paths" not in entry:
            raise UsageError('an override needs "paths"')
        paths = PathPatterns(_strings("paths", entry["paths"]), folder)
        overrides.append(Override(paths, _settings(entry, folder)))
    exclude = PathPatterns(_strings("exclude", table.get("exclude", [])), folder)
    return Config(_settings(table, folder), exclude, tuple(overrides), path)


def _check_keys(table: Any, known: Collection[str], what: str) -> None:
    if not isinstance(table, dict):
        raise UsageError(f"{what} must be a table")
    for key in table:
        if key not in known:
            raise UsageError(f'unknown key "{key}"; {suggestion(key, known)}')


def _strings(key: str, value: Any) -> list[str]:
    values = value if isinstance(value, list) else [value]
    if not all(isinstance(entry, str) for entry in values):
        raise UsageError(f'"{key}" must be a list of strings')
    return values


def _settings(table: dict[str, Any], folder: str) -> Settings:
    """A table's validated settings. Relative paths start from the configuration's `folder`."""
    settings = {
        key.replace("-", "_"): _checked_value(key, v) for key, v in table.items() if key in _FLAGS
    }
    for name in settings.keys() & _PATH_SETTINGS:
        if isinstance(paths := settings[name], list):
            settings[name] = [os.path.join(folder, path) for path in paths]
        else:
            settings[name] = os.path.join(folder, paths)
    if "include" in settings:
        settings["include"] = [_from_folder(pattern, folder) for pattern in settings["include"]]
    if "report" in settings:
        reports = (report.partition(":") for report in settings["report"])
        settings["report"] = [
            f"{f}{sep}{to and os.path.join(folder, to)}" for f, sep, to in reports
        ]
    rules_named(settings.get("ignore", ()))
    return settings


def _from_folder(pattern: str, folder: str) -> str:
    """Anchors a pattern at `folder`. One without an inner slash matches at any depth anyway."""
    if "/" not in with_slashes(pattern).rstrip("/") or os.path.splitdrive(pattern)[0]:
        return pattern
    return f"{relative_path(os.path.abspath(folder), os.curdir)}/{pattern}"


def _checked_value(key: str, value: Any) -> Any:
    flag = _FLAGS[key]
    if flag.multiple:
        return _strings(key, value)
    if flag.is_flag and not isinstance(value, bool):
        raise UsageError(f'"{key}" must be true or false')
    if key == "jobs" and type(value) not in (int, str):
        raise UsageError(f'"{key}" must be a whole number')
    is_number = key in ("max-size", "jobs") and type(value) is int
    if not flag.is_flag and not isinstance(value, str) and not is_number:
        raise UsageError(f'"{key}" must be a string: put it in quotes')
    try:
        return flag.type.convert(value, None, None)
    except click.BadParameter as error:
        raise UsageError(f'"{key}": {error.message}') from None
