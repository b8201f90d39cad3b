"""Threads that share a `Validator` get what each would get alone."""

import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from support.checking import ENGINES
from support.paths import FIXTURES
from support.sweeps import sample

from ucri2_validate import Validator

THREADS = 4
PATHS = sorted(
    path for folder in ("valid", "faulty", "captures") for path in (FIXTURES / folder).rglob("*.*")
)


@pytest.fixture
def frequent_switches():
    """By default a thread runs for 5 ms, in which it checks a whole message undisturbed."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.mark.usefixtures("frequent_switches")
@pytest.mark.parametrize(
    "options",
    sample(
        [
            {"flows": True, "registry": FIXTURES / "registry.json"},
            {"conformance": True, "lang": "de"},
            {"engine": ENGINES[1]},
        ],
        every=3,
    ),
    ids=lambda options: next(iter(options)),
)
def test_threads_share_a_validator(sampled, options):
    paths = sampled(PATHS, every=5)
    alone, shared, barrier = Validator(**options), Validator(**options), Barrier(THREADS)
    expected = {path: list(alone.run(path)) for path in paths}

    def differing_paths(number):
        barrier.wait(60)
        # Threads in the same order fill one cache at once. The others check other messages.
        in_order = paths if number % 2 else reversed(paths)
        return [path for path in in_order if list(shared.run(path)) != expected[path]]

    with ThreadPoolExecutor(THREADS) as threads:
        assert list(threads.map(differing_paths, range(THREADS))) == [[]] * THREADS
