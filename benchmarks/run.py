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
STREAMS = (
    ("100,000 valid lines", "valid.jsonl", "bare", 100_000, 0),
    ("50,000 valid envelopes", "envelopes.jsonl", "envelopes", 50_000, 0),
    ("50,000 lines with one finding each", "one-finding.jsonl", "bare", 0, 50_000),
    ("30,000 lines with six findings each", "six-findings.jsonl", "bare", 0, 30_000),
    ("a dense log with 30,000 envelopes", "dense.log", "log", 30_000, 0),
    ("a sparse log with 10,000 envelopes", "sparse.log", "log", 10_000, 0),
    ("20,000 envelopes in JSON records", "records.jsonl", "records", 20_000, 0),
    ("a HAR of 15,000 sends", "traffic.har", "har", 30_000, 0),
    ("50,001 envelopes with --flows", "flows.jsonl", "envelopes", 50_001, 0),
)
"""Each has its name, its file, the mode of ajv_loop.js, and its valid and invalid messages."""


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
    yield Work("one file", 21, [ours(one, messages=1), *file_peers([one], one)])
    peers = file_peers(FILES, "files/*.json")
    yield Work("1,000 files", 7, [*both_ways(*FILES, messages=1000), *peers])
    for name, path, mode, valid, invalid in STREAMS:
        arguments = ["--flows", path] if "--flows" in name else [path]
        jobs = both_ways(*arguments, messages=valid + invalid, failing=invalid > 0)
        yield Work(name, 5, [*jobs, ajv_loop(mode, path, valid, invalid)])
    job = ours("catalogue.json", messages=1, failing=True)
    yield Work("one message with 100,000 findings", 1, [job])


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
