"""The options of a validator, with their defaults and their validation."""

import os
from collections.abc import Callable, Iterable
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
    """A complete, immutable set of options: `OptionKeywords` with the defaults filled in.

    Raises `UsageError` for a value of the wrong type.
    """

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
        for field in fields(self):
            if (given := getattr(self, field.name)) is not field.default:
                check = _flag if isinstance(field.default, bool) else _CHECKS[field.name]
                object.__setattr__(self, field.name, check(field.name, given))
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
        if given.get("redact") == given.get("redact_content") == 1:
            del given["redact_content"]  # If both are given, the stricter `redact` wins.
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
        version = None if "/" in _text("schema", schema).strip("/") else self.app_version
        return replace(self, schema=schema, app_version=version)


def listed_paths(given: PathOrPaths) -> tuple[str, ...]:
    """The paths of an option that takes a path or a list of paths."""
    paths = (given,) if isinstance(given, str | os.PathLike) else given
    return tuple(os.fspath(path) for path in paths or ())


def is_path(given: object) -> bool:
    """Whether a value is a path that is made of text, not of bytes."""
    return isinstance(given, str | os.PathLike) and isinstance(os.fspath(given), str)


def entries(given: Any) -> Iterable[Any]:
    """The entries of a list, for which a single value may stand."""
    is_single = isinstance(given, str | bytes | bytearray | os.PathLike)
    return given if isinstance(given, Iterable) and not is_single else (given,)


def require(holds: bool, name: str, expected: str, given: object) -> None:
    """Raise `UsageError` unless the value of an option or an argument is what is expected."""
    if not holds:
        raise UsageError(f"{name} is {expected}, not {given!r}")


def _flag(name: str, given: Any) -> Any:
    # Programs pass 0, 1 and None too. A string is refused, since "no" would count as true.
    require(given is None or isinstance(given, int), name, "True or False", given)
    return bool(given)


def _text(name: str, given: Any) -> Any:
    require(isinstance(given, str), name, "a string", given)
    return given


def _texts(name: str, given: Any) -> Any:
    texts = tuple(entries(given))
    are_texts = all(isinstance(text, str) for text in texts)
    require(are_texts, name, "a string or a list of strings", given)
    return texts


def _choice(name: str, given: Any) -> Any:
    if given not in _CHOICES[name]:
        raise UsageError(f'unknown {name} "{given}"; choose from {", ".join(_CHOICES[name])}')
    return given


def _size(name: str, given: Any) -> Any:
    require(type(given) is int and given >= 1, name, "a number of bytes, at least 1", given)
    return given


def _jobs(name: str, given: Any) -> Any:
    is_number = type(given) is int and given >= 1
    require(is_number or given is None, name, "a number of processes, at least 1", given)
    return given


def _path(name: str, given: Any) -> Any:
    require(is_path(given), name, "a path", given)
    return given


def _path_or_paths(name: str, given: Any) -> Any:
    paths = tuple(entries(given))
    require(all(map(is_path, paths)), name, "a path or a list of paths", given)
    return given if is_path(given) else paths or None


def _zone(name: str, given: Any) -> Any:
    _zone_named(_text(name, given))
    return given


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "schema": _text,
    "app_version": _text,
    "ignore": _texts,
    "include": _texts,
    "max_size": _size,
    "jobs": _jobs,
    "baseline": _path,
    "assume_zone": _zone,
    **dict.fromkeys(_CHOICES, _choice),
    **dict.fromkeys(PATH_LISTS, _path_or_paths),
}
"""The check of each option that is no flag. It returns the value to keep, or raises."""


def _zone_named(name: str) -> "ZoneInfo":
    from zoneinfo import ZoneInfo, available_timezones

    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        known = sorted(available_timezones())
    advice = "this machine has no list of zones; install the Python package tzdata"
    if known:
        advice = "give an IANA name, such as Europe/Berlin"
        # For a Windows name such as "W. Europe Standard Time", the closest match is the wrong zone.
        if " " not in name:
            advice = suggestion(name, known, advice)
    raise UsageError(f'unknown time zone "{name}"; {advice}')
