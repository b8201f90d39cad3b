"""Counts the CPU cores that this process can actually use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress

_CGROUPS = "/sys/fs/cgroup"
_OWN_CGROUPS = "/proc/self/cgroup"


def usable_cores() -> int:
    """The number of usable cores. A container sees all cores, but its quota may allow fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min([cores or 1, *map(math.ceil, _quotas())]), 1)


def _quotas() -> Iterator[float]:
    """The CPU quotas, in cores, of the process's cgroup and of each cgroup above it."""
    for folder in _group_folders():
        # cgroup v2 has both numbers in one file, and v1 has a file for each.
        words = _read(folder, "cpu.max").split() or [
            _read(folder, name) for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us")
        ]
        with suppress(ValueError, ZeroDivisionError):  # "max" and -1 mean that there is no quota.
            quota, period = map(int, words)
            if quota > 0:
                yield quota / period


def _group_folders() -> Iterator[str]:
    for line in _read(_OWN_CGROUPS).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            steps = path.split("/")
            for length in range(len(steps), 0, -1):
                yield os.path.join(_CGROUPS, "cpu" if controllers else "", *steps[:length])


def _read(*path: str) -> str:
    try:
        with open(os.path.join(*path), encoding="utf-8", errors="replace") as file:
            return file.read()
    except OSError:
        return ""
