"""Validate UCRI2 messages, captures and conversations."""

from .api import Validator, validate, validate_paths
from .core.errors import InputError, UsageError
from .core.model import (
    CleanLines,
    Conversation,
    Finding,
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
from .version import __version__

__all__ = [
    "CleanLines",
    "Conversation",
    "Finding",
    "InputError",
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
