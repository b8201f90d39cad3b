"""Merges the command line's flags with the configuration. The flags take precedence."""

import os
import re
from dataclasses import fields
from typing import Any, cast

from ..core.errors import UsageError
from ..core.options import PATH_LISTS, OptionKeywords, Options
from ..core.report_formats import FORMATS
from ..core.sentences import LANGUAGES
from ..core.spelling import suggestion
from .config import Config, Settings

_OPTIONS = {field.name for field in fields(Options)}
_OPPOSITES = {"fix": "diff", "diff": "fix", "quiet": "verbose", "verbose": "quiet"}


class RunSettings:
    """The settings of a whole run. `FileSettings` has those that may differ between files."""

    def __init__(self, flags: Settings, config: Config) -> None:
        self.config = config
        self.flags = {name: value for name, value in flags.items() if value not in (None, ())}
        if "lang" not in self.flags:
            self.flags |= _language_from_environment()
        self._merged = merge_settings(config.settings, self.flags)
        self.keywords = option_keywords(self._merged)
        self.reports = _reports(self.get("report", ()))

    def get(self, name: str, default: Any = None) -> Any:
        return self._merged.get(name, default)

    def as_flags(self) -> list[str]:
        """The settings that affect the verdict, written as command-line flags."""
        flags = []
        for field in fields(Options):
            name, value = f"--{field.name.replace('_', '-')}", self.keywords.get(field.name)
            if field.name in PATH_LISTS:
                flags += [f"{name} {path}" for path in self.get(field.name, ())]
            elif value and value != field.default and field.name != "jobs":
                listed = ",".join(value) if isinstance(value, list | tuple) else value
                flags.append(name if value is True else f"{name} {listed}")
        flags += ["--fix"] if self.get("fix") else []
        if (recorded_in := self.get("write_baseline")) is not None:
            flags.append(f"--write-baseline {recorded_in}")
        return flags + ([f"--config {self.config.path}"] if self.config.path else [])


def merge_settings(*layers: Settings) -> Settings:
    """Merges settings. Later layers win, except that ignored rules accumulate."""
    merged: Settings = {}
    for layer in layers:
        ignore = [*merged.get("ignore", ()), *layer.get("ignore", ())]
        schema = layer.get("schema", "").strip("/")
        if "/" in schema:
            merged.pop("app_version", None)
        if "app_version" in layer and "/" in merged.get("schema", "").strip("/"):
            app, _, *message = merged["schema"].strip("/").split("/")
            merged["schema"] = "/".join([app, layer["app_version"], *message])
        merged |= {other: False for name, other in _OPPOSITES.items() if layer.get(name)}
        merged |= layer | {"ignore": ignore}
        if layer.get("no_baseline"):
            merged.pop("baseline", None)
    return merged


def option_keywords(settings: Settings) -> OptionKeywords:
    names = _OPTIONS - {"baseline"} if "write_baseline" in settings else _OPTIONS
    given = {name: settings[name] for name in settings.keys() & names}
    return cast(OptionKeywords, {"jobs": None} | given)


def _language_from_environment() -> Settings:
    """The language from UCRI2_LANG, which may be written like a locale: de_DE.UTF-8."""
    if not (written := os.environ.get("UCRI2_LANG", "").strip()):
        return {}
    if (language := re.split("[-_.]", written)[0].lower()) not in LANGUAGES:
        raise UsageError(f'UCRI2_LANG is "{written}"; choose from {", ".join(LANGUAGES)}')
    return {"lang": language}


def _reports(requests: list[str]) -> list[tuple[str, str]]:
    """Parses the values of --report into pairs of format and path."""
    reports: dict[str, tuple[str, str]] = {}
    for request in requests:
        name, _, path = request.partition(":")
        if not path or path == "-":
            raise UsageError(
                f'--report takes FORMAT:PATH, such as junit:ucri2.xml, not "{request}"'
            )
        if name not in FORMATS:
            raise UsageError(f'--report: unknown format "{name}"; {suggestion(name, FORMATS)}')
        if reports.setdefault(os.path.realpath(path), (name, path))[0] != name:
            raise UsageError(f"--report: two reports would be written to {path}")
    return list(reports.values())
