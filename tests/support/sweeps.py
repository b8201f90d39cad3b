"""Lets a sweep run a sample of its cases by default, and all of them with --slow."""

import pytest

from support.markers import slow


def sample(cases, *, every=None, only=None):
    """The cases for `parametrize`, of which those outside the sample are marked as slow.

    The sample is either each `every`-th case from the first on, or the cases listed in `only`.
    """
    cases = list(cases)
    chosen = range(0, len(cases), every) if only is None else [*map(cases.index, only)]
    return [
        pytest.param(*case if type(case) is tuple else [case], marks=() if n in chosen else slow)
        for n, case in enumerate(cases)
    ]


def seeds(number):
    """The seeds for `parametrize`, of which only the first runs by default."""
    return sample(range(number), only=[0])
