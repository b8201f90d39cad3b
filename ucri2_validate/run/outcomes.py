"""What comes of a file's content, before it has the file's name and its words."""

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ..check.checker import Verdict
from ..core.model import Event
from ..core.skipping import Skip
from ..fast.lines import Clean
from ..rules.turns import Turn

if TYPE_CHECKING:
    from ..read.files.archives import Member


class Checked(NamedTuple):
    """What a worker has taken through all stages already."""

    events: list[Event]
    turns: list[Turn]


Outcome: TypeAlias = "Verdict | Clean | Skip | Checked | Member"
"""A zip's member is a file of its own, which is yet to be read."""
