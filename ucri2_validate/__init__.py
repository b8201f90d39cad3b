"""Validate UCRI2 messages, captures and conversations."""

from .api import Validator, validate, validate_paths
from .core.errors import InputError, UsageError
from .core.model import (
    CleanLines,
    Conversation,
    Event,
    Example,
    Excerpt,
    Finding,
    FlowFinding,
    Location,
    Match,
    Omitted,
    Repaired,
    Result,
    Rule,
    SchemaId,
    Severity,
    Skipped,
    Span,
    Step,
    Unreadable,
    Unwritable,
)
from .core.options import OptionKeywords, Options
from .version import __version__

__all__ = [
    "CleanLines",
    "Conversation",
    "Event",
    "Example",
    "Excerpt",
    "Finding",
    "FlowFinding",
    "InputError",
    "Location",
    "Match",
    "Omitted",
    "OptionKeywords",
    "Options",
    "Repaired",
    "Result",
    "Rule",
    "SchemaId",
    "Severity",
    "Skipped",
    "Span",
    "Step",
    "Unreadable",
    "Unwritable",
    "UsageError",
    "Validator",
    "__version__",
    "validate",
    "validate_paths",
]
