"""Several processes give the same bytes as one, and leave nothing behind."""

import codecs
import gzip
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from random import Random

import pytest
from support.checking import FORMATS
from support.log_layers import docker
from support.markers import slow
from support.messages import (
    ANSWER,
    INCIDENT,
    WITH_PATIENT,
    envelope,
    line,
    lines,
    pretty,
    received,
    valid,
)
from support.paths import FIXTURES
from support.processes import COMMAND, accept_ctrl_c
from support.sweeps import sample, seeds

from ucri2_validate import UsageError, Validator
from ucri2_validate.read.records import lines as read_lines
from ucri2_validate.rules.index import RULES
from ucri2_validate.run.workers import cores, jobs, parallel, parts, pool

COMPACT = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217"})
USUAL = [line(m) for m in (valid(INCIDENT), valid(ANSWER), envelope(), COMPACT)]
CONVERSATION = (FIXTURES / "captures/conversation.jsonl").read_text("utf-8").splitlines()
USUAL += [row for row in CONVERSATION if not row.startswith('{"messages"')]
ODD = [
    *("", "   ", "plain text", "[]", '{"name": "ui"}', line(COMPACT)[:300], pretty(COMPACT)),
    *(line(COMPACT) + "\r", "\ufeff" + line(COMPACT), line(COMPACT) * 2, f"[\n{line(COMPACT)}\n]"),
    line({"level": "info", "message": line(COMPACT)}),
    line({"messages": [received(envelope(), 2), received(envelope(ANSWER), 1)], "maxMessages": 5}),
    line(valid(INCIDENT, {"/issue": "lang " * 9000})),
    line(valid(ANSWER)).replace("{", '{"status": 1, ', 1),
]
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="it finds workers in /proc")


@pytest.fixture
def taken_over(monkeypatch):
    """Small input is shared too, in many parts. Gives what the workers have answered."""
    for module, name, value in (
        (parallel, "_MIB", 1024),
        (parallel, "_LARGE_FILE", 50_000),
        (parallel, "_BATCH", 20_000),
        (parts, "FIRST_PART_SIZE", 6000),
        (parts, "PART_SIZE", 50_000),
        (read_lines, "_BLOCK_SIZE", 3000),
        (jobs, "MAX_RESULT_WEIGHT", 300),
    ):
        monkeypatch.setattr(module, name, value)
    events, answers = [], pool.Pool.answers

    def noting(workers, asked):
        for job, answer in answers(workers, asked):
            for one in answer if isinstance(answer, list) else filter(None, [answer]):
                events.extend(one.events)
            yield job, answer

    monkeypatch.setattr(pool.Pool, "answers", noting)
    return events


def capture(seed, length=400):
    dice = Random(seed)
    # A part that does not stand alone ends the parallel, so the odd lines come late.
    rows = [dice.choice(ODD if n > 250 and dice.random() < 0.1 else USUAL) for n in range(length)]
    return "\n".join([USUAL[0], *rows]).encode() + b"\n" * (seed % 2)


def log(seed, length=1500, pretty_from=0):
    dice = Random(seed)
    texts = [*USUAL, *["polling, sharedIncidentId=7", "pool " + line({"idle": 3}), "waiting"] * 9]
    odd = [*texts, pretty(COMPACT).rstrip(), line(COMPACT)[:300] + "... [truncated]"]
    rows = (dice.choice(odd if number >= pretty_from else texts) for number in range(length))
    return "".join(f"16:21:09 INFO {row}\n" for row in rows)


def all_reports(cli, *arguments):
    run = cli(*arguments, *(f"--report={name}:{name}.out" for name in FORMATS))
    return run, [Path(f"{name}.out").read_bytes() for name in FORMATS]


@pytest.mark.parametrize(
    ("seed", "flags"),
    sample(
        enumerate(
            [
                *("", "-v", "--flows", "--flows --redact --lang=de", "--skip-unknown"),
                *("--expect-invalid", f"--flows --schema={INCIDENT}", "--max-size=2000"),
                *("--input-format=jsonl", f"--registry={FIXTURES}/registry.json"),
            ]
        ),
        only=[(2, "--flows")],
    ),
)
def test_a_large_file_gives_the_same_bytes(cli, write, taken_over, seed, flags):
    path = write("capture.jsonl", codecs.BOM_UTF8 * (seed % 3 == 1) + capture(seed))
    alone = all_reports(cli, "--jobs=1", *flags.split(), path)
    assert not taken_over
    assert all_reports(cli, "--jobs=3", *flags.split(), path) == alone
    assert len(taken_over) > 20


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize(
    "kind", sample(["lines", "log", "records", "late exchange", "lines, then a log"], only=["log"])
)
def test_parts_give_what_the_whole_file_gives(cli, write, taken_over, monkeypatch, kind, seed):
    content = {
        "lines": capture(seed).decode(),
        "log": log(seed),
        "records": docker(log(seed, pretty_from=1000), 9000),
        "late exchange": log(seed) + RULES["refused-by-router"].bad.content + "\n" + log(9, 300),
        "lines, then a log": lines(*[COMPACT] * 200) + log(seed, 300),
    }[kind]
    flags = "--format=json", "--flows", write("m.txt", content)
    shared = cli("--jobs=2", *flags)
    assert len(taken_over) > 20
    assert cli("--jobs=1", *flags) == shared
    monkeypatch.setattr(parallel, "_LARGE_FILE", 10**9)
    assert cli("--jobs=1", *flags) == shared


def receive_reply(number):
    message_id = f"00000000-0000-4000-8000-{number:012}"
    return {"messages": [received(envelope(ANSWER, messageId=message_id), 1)], "maxMessages": 1}


CLEAN_LINES = lines(valid(ANSWER)) * 700
"""They fill more than two parts, so the lines before and after them never share one."""
CROSS_LINE_STATE = {
    "an exchange is compared with an earlier one": (
        CLEAN_LINES + lines(receive_reply(1)) + CLEAN_LINES + lines(receive_reply(2)) + CLEAN_LINES,
        ["sequence-violation"],
    ),
    "a later line shows that other JSON is a log record": (
        CLEAN_LINES + lines({"name": "ui"}) + CLEAN_LINES + lines({"body": COMPACT}),
        ["compact-date"],
    ),
    "a message goes on in the next record": (
        docker(CLEAN_LINES + pretty(COMPACT | {"classifications": ["B2"] * 1500})),
        ["compact-date"],
    ),
    "only a later line shows that the file holds a message": (
        "waiting for the router\n" * 3000 + f"16:21:09 sent {line(COMPACT)}\n",
        ["compact-date"],
    ),
}


@pytest.mark.parametrize("number_of_jobs", [1, 2])
@pytest.mark.parametrize(("content", "rules"), CROSS_LINE_STATE.values(), ids=CROSS_LINE_STATE)
def test_a_part_with_cross_line_state_is_not_checked_alone(
    cli, write, taken_over, monkeypatch, content, rules, number_of_jobs
):
    arguments = "--format=json", write("m.jsonl", content)
    assert len(content) > parallel._LARGE_FILE
    in_parts = cli(f"--jobs={number_of_jobs}", *arguments)
    assert in_parts.rules == rules
    monkeypatch.setattr(parallel, "_LARGE_FILE", 10**9)
    assert in_parts == cli("--jobs=1", *arguments)


@pytest.mark.parametrize("flags", sample(["-v", "--flows --skip-unknown"], only=["-v"]))
def test_many_files_give_the_same_bytes(cli, write, taken_over, flags):
    plain_http = [write(f"{n}.http", RULES["plain-http"].bad.content) for n in range(2)]
    write("in/a.jsonl", capture(1))
    write("in/b.jsonl.gz", gzip.compress(capture(2)))
    write("in/c.jsonl", capture(3).decode().encode("utf-16"))
    write("ucri2-validate.toml", 'exclude = ["c.*"]' if "-v" in flags else "")
    paths = [plain_http[0], FIXTURES / "faulty", "in", "gone.json", plain_http[1], FIXTURES]
    alone = all_reports(cli, "--jobs=1", *flags.split(), *paths)
    assert all_reports(cli, "--jobs=2", *flags.split(), *paths) == alone
    assert len({event.source for event in taken_over}) > 20


def test_who_starts_workers(cli, write, monkeypatch):
    monkeypatch.setattr(pool, "Pool", lambda *_: pytest.fail("a worker was started"))
    content = lines(valid(INCIDENT)) * 9000
    path = write("large.jsonl", content)
    assert cli("--jobs=4", FIXTURES / "valid").code == cli("--jobs=4", stdin=content).code == 0
    assert len(Validator().validate_paths(path)) == 9000
    with pytest.raises(pytest.fail.Exception):
        Validator(jobs=2).validate_paths(path)


def test_the_library_ends_its_workers_when_it_is_left(write, taken_over):
    events = Validator(jobs=2).run(write("a.jsonl", capture(1)))
    while not taken_over:
        next(events)
    assert len(multiprocessing.active_children()) == 2
    events.close()
    assert multiprocessing.active_children() == []


@pytest.mark.parametrize("allowed", sample([0, 1], only=[1]))
def test_if_workers_cannot_start_one_process_does_it_all(
    cli, write, taken_over, monkeypatch, allowed
):
    start = multiprocessing.Process.start

    def start_within_a_limit(process):
        if len(multiprocessing.active_children()) >= allowed:
            raise BlockingIOError(11, "Resource temporarily unavailable")
        start(process)

    monkeypatch.setattr(multiprocessing.Process, "start", start_within_a_limit)
    paths = write("a.jsonl", capture(1)), FIXTURES / "faulty"
    assert cli("--jobs=2", *paths) == cli("--jobs=1", *paths)
    assert (taken_over, multiprocessing.active_children()) == ([], [])


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/a/b\n", {"a/b/cpu.max": "max 100000\n", "a/cpu.max": "50000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 16),
        (
            "3:cpu,cpuacct:/docker/7\n",
            {"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"},
            3,
        ),
        ("3:cpu:/\n", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
        ("", {}, 16),
    ],
)
def test_a_quota_limits_the_cores(write, monkeypatch, own, files, expected):
    for name, content in files.items():
        write(f"groups/{name}", content)
    monkeypatch.setattr(cores, "_CGROUPS", "groups")
    monkeypatch.setattr(cores, "_OWN_CGROUPS", str(write("own", own)))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert cores.usable_cores() == expected


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "2", True])
def test_a_wrong_number_of_jobs(jobs):
    with pytest.raises(UsageError, match="jobs is a number"):
        Validator(jobs=jobs)


@slow
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_every_way_to_start_a_process(cli, write, method):
    script = f"""
import multiprocessing, sys
from ucri2_validate.__main__ import main
from ucri2_validate.run.workers.pool import Pool
if __name__ == "__main__":
    multiprocessing.set_start_method({method!r})
    close = Pool.close
    Pool.close = lambda pool: print("shared", file=sys.stderr) or close(pool)
    main()
"""
    arguments = ["--flows", write("a.jsonl", capture(5, 2500)), FIXTURES / "faulty"]
    command = [sys.executable, write("start.py", script), "--jobs=2", *arguments]
    run = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert (run.returncode, run.stdout, run.stderr) == (
        *cli("--jobs=1", *arguments)[:2],
        "shared\n",
    )


def is_running(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def children_of(process_id):
    listed = Path(f"/proc/{process_id}/task/{process_id}/children").read_text()
    return [int(child) for child in listed.split()]


def workers_of(process_id):
    """Since Python 3.14, workers are the children of a fork server, which is no worker itself."""
    children = children_of(process_id)
    if multiprocessing.get_all_start_methods()[0] == "fork":
        return children
    return [worker for child in children for worker in children_of(child)]


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


@slow
@needs_proc
@pytest.mark.parametrize("kind", ["lines", "files"])
@pytest.mark.parametrize(
    ("victim", "name", "code"),
    [("group", "SIGINT", 130), ("worker", "SIGKILL", 2), ("parent", "SIGKILL", -9)],
)
def test_a_death_leaves_nothing_running_and_never_passes(write, kind, victim, name, code):
    number = getattr(signal, name)
    warned_of = lines(valid(ANSWER, {"/acknowledgedByDispatcherAt": "2026-03-09T17:21:41+01:00"}))
    for index in range(1 if kind == "lines" else 60):
        write(f"in/{index}.jsonl", warned_of * (30_000 if kind == "lines" else 500))
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # Its report is more than the pipe holds, so it cannot end before that is read.
    command = [*COMMAND, "--jobs=2", "--format=concise", "in"]
    with subprocess.Popen(
        command, start_new_session=True, preexec_fn=accept_ctrl_c, **streams
    ) as parent:
        until(lambda: len(workers_of(parent.pid)) == 2)
        workers = workers_of(parent.pid)
        started = {*children_of(parent.pid), *workers}
        os.kill({"group": -parent.pid, "worker": workers[-1], "parent": parent.pid}[victim], number)
        _, errors = parent.communicate(timeout=120)
    assert (parent.returncode, "Traceback" in errors) == (code, False), errors
    assert victim != "worker" or "a worker process has died" in errors
    until(lambda: not any(map(is_running, started)))
