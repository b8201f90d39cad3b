"""Saves time and memory when the same fault occurs many times.

The text report shows only the first few findings of a group. Each later one is replaced by a
stand-in, which has only the fields needed for counting: rule, severity, pointer, cause, party and
`fixable`.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace

from ..core.model import Span
from ..core.results import Finding

_COMPLETE_PER_GROUP = 6
"""One more than the text report shows: the first hidden finding orders its "N more" lines."""
_MAX_GROUPS = 5000
"""Bounds the memory if each message has different names. Further groups get no stand-in."""
_NOWHERE = Span(0, 0, 0, 0)


class StandInCache:
    """The stand-ins by key. Findings with one key must agree in all fields of a stand-in."""

    def __init__(self) -> None:
        self._built: Counter[Hashable] = Counter()
        self.stand_ins: dict[Hashable, Finding] = {}

    def note(self, key: Hashable, finding: Finding) -> None:
        """Count a finding that was built in full, and store a stand-in once there are enough."""
        if key in self._built or len(self._built) < _MAX_GROUPS:
            self._built[key] += 1
        if self._built[key] == _COMPLETE_PER_GROUP:
            self.stand_ins[key] = replace(
                finding,
                span=_NOWHERE,
                message="",
                hint=None,
                note=None,
                not_repaired=None,
                related=None,
                excerpt=None,
            )
