"""Spares time and memory where one fault comes again and again.

The text report shows the first few findings of a kind. Each later one is replaced by a stand-in,
which has only what counting needs: the rule, severity, pointer, cause, party and `fixable`.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace

from ..core.model import Finding, Span

_BUILT_OF_A_KIND = 6
"""One more than the text report shows, since the first that it folds orders its last lines."""
_MOST_KINDS = 5000
"""Bounds the memory where each message has names of its own. Further kinds are always built."""
_NOWHERE = Span(0, 0, 0, 0)


class StandInCache:
    """Findings of one kind must be alike in all that a stand-in has."""

    def __init__(self) -> None:
        self._built: Counter[Hashable] = Counter()
        self.stand_ins: dict[Hashable, Finding] = {}

    def note(self, kind: Hashable, finding: Finding) -> None:
        """Is told of each finding that was built in full."""
        if kind in self._built or len(self._built) < _MOST_KINDS:
            self._built[kind] += 1
        if self._built[kind] == _BUILT_OF_A_KIND:
            self.stand_ins[kind] = replace(
                finding,
                span=_NOWHERE,
                message="",
                hint=None,
                note=None,
                not_repaired=None,
                related=None,
                excerpt=None,
            )
