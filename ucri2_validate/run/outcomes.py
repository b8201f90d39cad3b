"""The type of what checking a file yields, before it is turned into events."""

from typing import TYPE_CHECKING, TypeAlias

from ..check.verdict import Verdict
from ..core.reasons import Skip
from ..fast.fast_path import KnownClean

if TYPE_CHECKING:
    from ..read.files.zip_entry import ZipEntry


Outcome: TypeAlias = "Verdict | KnownClean | Skip | ZipEntry"
"""A `ZipEntry` is a file inside a zip, which has yet to be read."""
