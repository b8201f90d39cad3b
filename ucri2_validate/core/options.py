"""The options of a validator, with their defaults and their validation."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Self, TypedDict

from .errors import UsageError
from .sentences import LANGUAGES
from .spelling import suggestion

if TYPE_CHECKING:
    from zoneinfo import ZoneInfo

ENGINES = ("jsonschema-rs", "jsonschema")
INPUT_FORMATS = ("auto", "json", "jsonl", "har", "http", "log")
MAX_SIZE = 64 * 1024 * 1024
MAX_DEPTH = 64
MAX_FINDINGS = 100
PATH_LISTS = ("schema_dir", "registry")
"""The options that take a path or a list of paths."""
_CHOICES = {"engine": ENGINES, "input_format": INPUT_FORMATS, "lang": LANGUAGES}
PathOrPaths = str | os.PathLike[str] | tuple[str | os.PathLike[str], ...] | None


class OptionKeywords(TypedDict, total=False):
    """The keyword arguments of `Validator`. Each matches the command-line flag of its name."""

    schema: str | None
    app_version: str | None
    schema_dir: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None
    allow_quirks: bool
    strict: bool
    ignore: Iterable[str]
    skip_unknown: bool
    expect_invalid: bool
    redact: bool
    input_format: str
    flows: bool
    registry: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None
    engine: str
    max_size: int
    baseline: str | os.PathLike[str] | None
    lang: str
    jobs: int | None
    assume_zone: str | None
    include: Iterable[str]
    conformance: bool
    redact_content: bool


@dataclass(frozen=True, kw_only=True)
class Options:
    """A complete, immutable set of options: `OptionKeywords` with the defaults filled in."""

    schema: str | None = None
    app_version: str | None = None
    schema_dir: PathOrPaths = None
    allow_quirks: bool = False
    strict: bool = False
    ignore: tuple[str, ...] = ()
    skip_unknown: bool = False
    expect_invalid: bool = False
    redact: bool = False
    input_format: str = "auto"
    flows: bool = False
    registry: PathOrPaths = None
    engine: str = ENGINES[0]
    max_size: int = MAX_SIZE
    baseline: str | os.PathLike[str] | None = None
    lang: str = LANGUAGES[0]
    jobs: int | None = 1
    """The number of processes. None chooses it from the input's size and the usable cores."""
    assume_zone: str | None = None
    include: tuple[str, ...] = ()
    conformance: bool = False
    """Implies `flows`."""
    redact_content: bool = False
    """Implies `redact`, but leaves addresses, ids and times visible."""

    def __post_init__(self) -> None:
        if self.conformance:
            object.__setattr__(self, "flows", True)
        if self.redact_content:
            object.__setattr__(self, "redact", True)

    @classmethod
    def of(cls, keywords: OptionKeywords) -> Self:
        """Build options from keywords. Raises `UsageError` for an unknown name or a bad value."""
        given: dict[str, Any] = dict(keywords)
        names = [field.name for field in fields(cls)]
        for name in given.keys() - names:
            raise UsageError(f'unknown option "{name}"; {suggestion(name, names)}')
        for name, choices in _CHOICES.items():
            if name in given and given[name] not in choices:
                raise UsageError(
                    f'unknown {name} "{given[name]}"; choose from {", ".join(choices)}'
                )
        size = given.get("max_size", MAX_SIZE)
        if type(size) is not int or size < 1:
            raise UsageError(f"max_size is a number of bytes, at least 1, not {size!r}")
        if (jobs := given.get("jobs")) is not None and (type(jobs) is not int or jobs < 1):
            raise UsageError(f"jobs is a number of processes, at least 1, not {jobs!r}")
        if (zone := given.get("assume_zone")) is not None:
            _zone_named(zone)
        if given.get("redact"):  # If both are given, the stricter `redact` wins.
            given.pop("redact_content", None)
        for name in given.keys() & {"ignore", "include"}:
            given[name] = (given[name],) if isinstance(given[name], str) else tuple(given[name])
        given |= {name: _path_or_paths(name, given.get(name)) for name in PATH_LISTS}
        return cls(**given)

    @property
    def registry_paths(self) -> tuple[str, ...]:
        """The files that `registry` names."""
        return listed_paths(self.registry)

    @property
    def zone(self) -> "ZoneInfo | None":
        """The zone that `assume_zone` names."""
        return None if self.assume_zone is None else _zone_named(self.assume_zone)

    def with_schema(self, schema: str) -> Self:
        """A copy with another `schema`. A version in `schema` overrides `app_version`."""
        version = None if "/" in schema.strip("/") else self.app_version
        return replace(self, schema=schema, app_version=version)


def listed_paths(given: PathOrPaths) -> tuple[str, ...]:
    """The paths of an option that takes a path or a list of paths."""
    paths = (given,) if isinstance(given, str | os.PathLike) else given
    return tuple(os.fspath(path) for path in paths or ())


def _path_or_paths(name: str, given: Any) -> Any:
    if given is None or isinstance(given, str | os.PathLike):
        return given
    paths = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise UsageError(f"{name} is a path or a list of paths, not {given!r}")
    return paths or None


def _zone_named(name: str) -> "ZoneInfo":
    from zoneinfo import ZoneInfo, available_timezones

    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, TypeError, OSError):
        known = sorted(available_timezones())
    advice = "this machine has no list of zones; install the Python package tzdata"
    if known:
        advice = "give an IANA name, such as Europe/Berlin"
        # For a Windows name such as "W. Europe Standard Time", the closest match is the wrong zone.
        if " " not in str(name):
            advice = suggestion(str(name), known, advice)
    raise UsageError(f'unknown time zone "{name}"; {advice}')
