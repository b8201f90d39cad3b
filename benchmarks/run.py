"""Prints the table of docs/performance.md. Arguments pick works by a part of their name."""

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


def both_ways(*arguments: str, messages: int, failing: bool = False) -> list[Job]:
    return [
        ours(*arguments, messages=messages, failing=failing),
        ours(*arguments, "--jobs=1", messages=messages, failing=failing, variant="one job"),
    ]


def works() -> Iterator[Work]:
    """The first peer of a work is the one that its ratios are taken against."""
    one = FILES[0]
    peers = [*file_peers([one], one), ajv_loop("bare", one, 1)]
    yield Work("one valid file", 21, [ours(one, messages=1), *peers])
    peers = file_peers(FILES, "files/*.json")
    yield Work("1,000 files", 11, [*both_ways(*FILES, messages=1000), *peers])
    path = "valid-100000.jsonl"
    as_json = ours(path, "--format=json", messages=100_000, variant="JSON report")
    peers = [ajv_loop("bare", path, 100_000), sourcemeta(path)]
    yield Work("100,000 valid lines", 9, [*both_ways(path, messages=100_000), as_json, *peers])
    yield Work("1,000,000 valid lines", 1, [ours("valid-1000000.jsonl", messages=1_000_000)])
    path = "envelopes.jsonl"
    jobs = [*both_ways(path, messages=100_000), ajv_loop("envelopes", path, 100_000)]
    yield Work("100,000 envelopes", 9, jobs)
    path = "faulty-100000.jsonl"
    jobs = [*both_ways(path, messages=100_000, failing=True), ajv_loop("bare", path, 0, 100_000)]
    yield Work("100,000 faulty lines", 3, jobs)
    yield Work(
        "10,000 faulty lines", 1, [ours("faulty-10000.jsonl", messages=10_000, failing=True)]
    )
    path = "flows-30000.jsonl"
    jobs = [*both_ways("--flows", path, messages=30_000), ajv_loop("envelopes", path, 30_000)]
    yield Work("30,000 envelopes with --flows", 5, jobs)
    path = "flows-300000.jsonl"
    jobs = [ours("--flows", path, messages=300_000), ajv_loop("envelopes", path, 300_000)]
    yield Work("300,000 envelopes with --flows", 1, jobs)
    yield Work("a dated log of 200 MB", 1, [ours("dated.log", messages=218_000)])
    yield Work("a HAR of 200 MB", 1, [ours("traffic.har", messages=180_000)])
    job = ours("catalogue-100000.json", messages=1, failing=True)
    yield Work("a catalogue of 100,000 faulty entries", 1, [job])


def rows(work: Work, times: dict[str, Timing]) -> Iterator[str]:
    peer = next((timing for tool, timing in times.items() if not tool.startswith(OURS)), None)
    for index, (tool, (seconds, fastest, slowest, peak)) in enumerate(times.items()):
        ratio = f"{seconds / peer.seconds:.2f}" if peer else ""
        spread = f"{fastest:.2f}-{slowest:.2f}" if work.rounds > 1 else ""
        name, rounds = ("", "") if index else (work.name, work.rounds)
        yield f"| {name} | {rounds} | {tool} | {seconds:.3f} | {spread} | {ratio} | {peak:.0f} |"


def main(wanted: Sequence[str]) -> None:
    # A peer that let a bad date through would be doing less work than we are.
    bad = "bad-format.json"
    for job, code in zip(file_peers([bad], bad), (1, 1, 2), strict=True):
        run_once(job._replace(exit_code=code))
    run_once(ajv_loop("bare", bad, 0, 1))

    print("| Work | Runs | Tool | Median s | Range s | Ratio | Peak MiB |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for work in works():
        if not wanted or any(part in work.name for part in wanted):
            print(*rows(work, alternate(work.jobs, work.rounds)), sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
