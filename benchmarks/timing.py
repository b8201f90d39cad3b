"""Times whole processes, taking turns so that a busy machine slows all alike."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

_MAXRSS_PER_MIB = 2**20 if sys.platform == "darwin" else 2**10


class Job(NamedTuple):
    tool: str
    command: Sequence[str]
    exit_code: int = 0
    proof: str = ""
    """What the end of the output must hold, to show that all the work was done."""


class Timing(NamedTuple):
    seconds: float
    """The median."""
    fastest: float
    slowest: float
    peak_mib: float


def run_once(job: Job) -> tuple[float, float]:
    with open("output.txt", "w+b") as output:
        start = time.perf_counter()
        child = subprocess.Popen(job.command, stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(max(output.tell() - 1000, 0))
        tail = output.read().decode(errors="replace")
    if child.returncode != job.exit_code or job.proof not in tail:
        sys.exit(f"{job.tool} ended with {child.returncode} and this output:\n{tail}")
    return seconds, usage.ru_maxrss / _MAXRSS_PER_MIB


def alternate(jobs: Sequence[Job], rounds: int) -> dict[str, Timing]:
    runs = [[run_once(job) for job in jobs] for _ in range(rounds)]
    timings = {}
    for job, own in zip(jobs, zip(*runs, strict=True), strict=True):
        seconds, memory = zip(*own, strict=True)
        middle = statistics.median(seconds)
        timings[job.tool] = Timing(middle, min(seconds), max(seconds), max(memory))
    return timings
