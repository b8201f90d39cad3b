"""Validate UCRI2 messages, captures and conversations."""

from typing import TYPE_CHECKING, Any

from .version import __version__

if TYPE_CHECKING:
    from .api import Event, Validator, validate, validate_paths
    from .core.conversation import Conversation, FlowFinding, Step
    from .core.errors import InputError, UsageError
    from .core.model import (
        Envelope,
        Example,
        Location,
        Match,
        Mended,
        Repaired,
        Rule,
        SchemaId,
        Severity,
        Skipped,
        Span,
        Unreadable,
        Unwritable,
    )
    from .core.options import OptionKeywords, Options
    from .core.results import CleanLines, Excerpt, Finding, Omitted, Result
    from .core.schema_slip import SchemaSlip
    from .core.statement import (
        BrokenOccasion,
        Durations,
        DutyCount,
        Input,
        Party,
        Product,
        Statement,
    )

__all__ = [
    "BrokenOccasion",
    "CleanLines",
    "Conversation",
    "Durations",
    "DutyCount",
    "Envelope",
    "Event",
    "Example",
    "Excerpt",
    "Finding",
    "FlowFinding",
    "Input",
    "InputError",
    "Location",
    "Match",
    "Mended",
    "Omitted",
    "OptionKeywords",
    "Options",
    "Party",
    "Product",
    "Repaired",
    "Result",
    "Rule",
    "SchemaId",
    "SchemaSlip",
    "Severity",
    "Skipped",
    "Span",
    "Statement",
    "Step",
    "Unreadable",
    "Unwritable",
    "UsageError",
    "Validator",
    "__version__",
    "validate",
    "validate_paths",
]


def _import_on_first_use(name: str) -> Any:
    """Import the API on first use, so that it does not slow down the command's start-up."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import api
    from .core import conversation, errors, model, options, results, schema_slip, statement

    return next(
        vars(module)[name]
        for module in (api, conversation, errors, model, options, results, schema_slip, statement)
        if name in vars(module)
    )


# A type checker that saw `__getattr__` would accept any name, also a misspelt one.
if not TYPE_CHECKING:
    __getattr__ = _import_on_first_use


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
