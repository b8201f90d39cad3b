"""What comes of a file's content, before it has the file's name and its words."""

from typing import TYPE_CHECKING, TypeAlias

from ..check.verdict import Verdict
from ..core.reasons import Skip
from ..fast.fast_path import KnownClean

if TYPE_CHECKING:
    from ..read.files.archives import ZipEntry


Outcome: TypeAlias = "Verdict | KnownClean | Skip | ZipEntry"
"""A zip's member is a file of its own, which is yet to be read."""
