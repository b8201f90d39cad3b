"""Finds and reads ``ucri2-validate.toml``, or our table in ``pyproject.toml``."""

import os
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import click

from ..core.errors import UsageError
from ..core.files import relative_path
from ..core.spelling import suggestion
from ..read.files.globs import PathPatterns, with_slashes
from ..read.files.sources import unreadable
from ..read.text.encodings import decode, encoding_of
from ..rules.index import rules_named
from .flags import SETTINGS

_NAME = "ucri2-validate"
_FLAGS = {option.opts[0][2:]: option for group in SETTINGS.values() for option in group}
_OVERRIDABLE = ("schema", "app-version", "ignore", "expect-invalid")
_PATHS = {"schema_dir", "registry", "baseline", "write_baseline", "generate", "export_schemas"}
Settings = dict[str, Any]
"""By the flag's name in Python, such as ``app_version``."""


class Override(NamedTuple):
    paths: PathPatterns
    settings: Settings


class Config(NamedTuple):
    settings: Settings
    exclude: PathPatterns | None = None
    overrides: tuple[Override, ...] = ()
    path: str | None = None


def find_config() -> Config:
    folder = os.getcwd()
    while True:
        for name in (f"{_NAME}.toml", "pyproject.toml"):
            path = os.path.join(folder, name)
            if os.path.isfile(path) and (config := load_config(os.path.relpath(path), found=True)):
                return config
        folder, below = os.path.dirname(folder), folder
        if folder == below:
            return Config({})


def load_config(path: str, *, found: bool = False) -> Config | None:
    """None for a ``pyproject.toml`` that was only found, and is not about us."""
    try:
        table = _read_table(path, found=found)
        return None if table is None else _interpret(table, path)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    except OSError as error:
        raise UsageError(f"{path}: {unreadable(path, error).reason}") from None


def _read_table(path: str, *, found: bool) -> Any:
    with open(path, "rb") as file:
        raw = file.read()
    encoding, mark = encoding_of(raw)
    raw = raw[len(mark) :]
    text = decode(raw)[0] if encoding == "utf-8" else raw.decode(encoding, "replace")
    shared = os.path.basename(path) == "pyproject.toml"
    is_ours = rf"(?m)tool\.\W?{_NAME}|^\s*\[\W*tool\W*\](?s:.*)^\W*{_NAME}\W?\s*[.=](?!=)"
    if shared and found and not re.search(is_ours, text):
        return None
    import tomllib

    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"this is not TOML: {error}") from None
    tools = table.get("tool")
    if isinstance(tools, dict) and _NAME in tools and (shared or len(table) == 1):
        return tools[_NAME]
    if shared and not found:
        raise UsageError(f"it has no table [tool.{_NAME}]")
    return None if shared else table


def _interpret(table: Any, path: str) -> Config:
    folder = os.path.dirname(path)
    _check_keys(table, [*_FLAGS, "exclude", "overrides"], f"[tool.{_NAME}]")
    entries = table.get("overrides", [])
    if not isinstance(entries, list):
        raise UsageError('"overrides" must be a list of tables, each headed [[overrides]]')
    overrides = []
    for entry in entries:
        _check_keys(entry, ["paths", *_OVERRIDABLE], "an override")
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
    """Paths in a configuration file start from its folder."""
    settings = {key.replace("-", "_"): _value(key, v) for key, v in table.items() if key in _FLAGS}
    for name in settings.keys() & _PATHS:
        settings[name] = os.path.join(folder, settings[name])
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
    """A pattern without a slash inside matches at any depth, so it needs no start."""
    if "/" not in with_slashes(pattern).rstrip("/") or os.path.splitdrive(pattern)[0]:
        return pattern
    return f"{relative_path(os.path.abspath(folder), os.curdir)}/{pattern}"


def _value(key: str, value: Any) -> Any:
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
