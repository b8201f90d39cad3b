"""Prints the tables of docs/performance.md. Arguments pick works by a part of their name."""

import platform
import sys
from collections.abc import Iterator, Sequence
from glob import glob
from typing import NamedTuple

from timing import Job, Timing, alternate, run_once

OURS = "ucri2-validate"
SCHEMA = "schemas/incident_transfer_with_patient/1.0/incident.json"
FILES = [f"files/{number}.json" for number in range(1000)]
_MACHINE = platform.machine().replace("aarch64", "arm64")
# The program itself: its Python launcher would add a start-up that is not its own.
[SOURCEMETA] = glob(f"venv/lib/*/*/sourcemeta_*/jsonschema-{platform.system().lower()}-{_MACHINE}")


class Work(NamedTuple):
    name: str
    rounds: int
    jobs: Sequence[Job]


def ours(*arguments: str, messages: int, failing: bool = False, variant: str = "") -> Job:
    proof = f'"messages": {messages},' if "--format=json" in arguments else f"{messages:,} message"
    name = f"{OURS}, {variant}" if variant else OURS
    return Job(name, [f"ours/bin/{OURS}", *arguments], int(failing), proof)


def ajv_loop(mode: str, path: str, valid: int, invalid: int = 0) -> Job:
    command = ["node", "ajv_loop.js", mode, SCHEMA if mode == "bare" else "schemas", path]
    return Job("Ajv loop", command, int(invalid > 0), f"{valid} valid, {invalid} invalid")


def sourcemeta(*paths: str) -> Job:
    command = [SOURCEMETA, "validate", "--fast", "--format-assertion", SCHEMA, *paths]
    return Job("sourcemeta", command)


def file_peers(paths: Sequence[str], pattern: str) -> list[Job]:
    ajv = ["node_modules/.bin/ajv", "--spec=draft2020", "--strict=false", "-c", "ajv-formats"]
    return [
        Job("check-jsonschema", ["venv/bin/check-jsonschema", "--schemafile", SCHEMA, *paths]),
        Job("ajv-cli", [*ajv, "-s", SCHEMA, "-d", pattern]),
        sourcemeta(*paths),
    ]


def both_reports(path: str, messages: int, *, failing: bool = False) -> list[Job]:
    return [
        ours(path, messages=messages, failing=failing),
        ours(path, "--format=json", messages=messages, failing=failing, variant="JSON report"),
    ]


def works() -> Iterator[Work]:
    one = FILES[0]
    peers = [*file_peers([one], one), ajv_loop("bare", one, 1)]
    yield Work("one valid file", 21, [ours(one, messages=1), *peers])
    peers = file_peers(FILES, "files/*.json")
    yield Work("1,000 files", 11, [ours(*FILES, messages=1000), *peers])
    path = "valid-100000.jsonl"
    peers = [ajv_loop("bare", path, 100_000), sourcemeta(path)]
    yield Work("100,000 valid lines", 15, [*both_reports(path, 100_000), *peers])
    path = "valid-1000000.jsonl"
    yield Work("1,000,000 valid lines", 1, both_reports(path, 1_000_000))
    for size in (10_000, 100_000):
        path = f"faulty-{size}.jsonl"
        jobs = [*both_reports(path, size, failing=True), ajv_loop("bare", path, 0, size)]
        yield Work(f"{size:,} faulty lines", 3, jobs)
    path = "envelopes.jsonl"
    jobs = [ours(path, messages=100_000), ajv_loop("envelopes", path, 100_000)]
    yield Work("100,000 envelopes", 5, jobs)
    for size in (10_000, 100_000):
        job = ours(f"catalogue-{size}.json", messages=1, failing=True)
        yield Work(f"a catalogue of {size:,} faulty entries", 3, [job])
    for size in (30_000, 300_000):
        job = ours("--flows", f"flows-{size}.jsonl", messages=size)
        yield Work(f"{size:,} envelopes with --flows", 1 + 2 * (size < 100_000), [job])


def ratios(times: dict[str, dict[str, Timing]]) -> Iterator[tuple[str, float, float]]:
    """Each target whose two sides were measured: its name, the ratio and the most allowed."""
    as_json, lines = f"{OURS}, JSON report", "100,000 valid lines"
    for work, tool, other_work, other_tool, most in (
        ("one valid file", OURS, "one valid file", "check-jsonschema", 0.6),
        ("1,000 files", OURS, "1,000 files", "check-jsonschema", 0.25),
        (lines, OURS, lines, "Ajv loop", 1.0),
        ("100,000 faulty lines", OURS, lines, OURS, 10),
        ("100,000 faulty lines", as_json, lines, as_json, 10),
    ):
        if work in times and other_work in times:
            ratio = times[work][tool].seconds / times[other_work][other_tool].seconds
            against = other_tool if work == other_work else other_work
            yield f"{work}{tool.removeprefix(OURS)}, against {against}", ratio, most


def main(wanted: Sequence[str]) -> None:
    # A peer that let a bad date through would be doing less work than we are.
    bad = "bad-format.json"
    for job, code in zip(file_peers([bad], bad), (1, 1, 2), strict=True):
        run_once(job._replace(exit_code=code))
    run_once(ajv_loop("bare", bad, 0, 1))

    print("| Work | Tool | Median s | Range s | Runs | Peak MiB |\n|---|---|--:|--:|--:|--:|")
    times = {}
    for name, rounds, jobs in works():
        if not wanted or any(part in name for part in wanted):
            times[name] = alternate(jobs, rounds)
            for row, (tool, (seconds, fastest, slowest, peak)) in enumerate(times[name].items()):
                figures = f"{seconds:.3f} | {fastest:.2f}-{slowest:.2f} | {rounds} | {peak:.0f}"
                print(f"| {'' if row else name} | {tool} | {figures} |", flush=True)
    print("\n| Time of | Ratio | Target | |\n|---|--:|--:|---|")
    for name, ratio, most in ratios(times):
        print(f"| {name} | {ratio:.2f} | at most {most} | {'met' if ratio <= most else 'missed'} |")


if __name__ == "__main__":
    main(sys.argv[1:])
