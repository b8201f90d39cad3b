"""What only a real process shows: limits, pipes, signals and consoles."""

import gzip
import io
import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.checking import ENGINES, FORMATS
from support.markers import WINDOWS, needs_limits, needs_signals, needs_terminal, slow
from support.messages import ANSWER, INCIDENT, envelope, line, lines, valid
from support.processes import COMMAND, accept_ctrl_c, process
from support.sweeps import sample

from ucri2_validate import validate
from ucri2_validate.cli.command import run_command

GOOD, BAD = valid(INCIDENT), valid(INCIDENT, {"/issue": None})
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
MIB = 2**20
HOSTILE = {
    "brackets": (lambda: "[" * 200_000, "limit-exceeded"),
    "brackets in data": (lambda: line(envelope(INCIDENT, "[" * 200_000)), "limit-exceeded"),
    "65 levels": (lambda: line(BAD).replace("null", "[" * 64 + "]" * 64), "limit-exceeded"),
    "64 levels": (lambda: line(BAD).replace("null", "[" * 63 + "]" * 63), "wrong-type"),
    "string": (lambda: line(BAD).replace("null", f'"{"x" * 80 * MIB}"'), "limit-exceeded"),
    "gzip": (lambda: gzip.compress(b'{"a": "') + gzip.compress(b"0" * MIB) * 400, "limit-exceeded"),
    "address": (lambda: line(envelope(source="1" * 5000 + "x")), "pattern-mismatch"),
    "digits": (lambda: line(GOOD).replace("51.3124", "9" * 20_000), "limit-exceeded"),
    "400 digits": (lambda: line(GOOD).replace("51.3124", "9" * 400), "limit-exceeded"),
    "exponent": (lambda: line(GOOD).replace("51.3124", "1e999"), "limit-exceeded"),
    "members": (lambda: line(GOOD | {f"m{n}": n for n in range(50_000)}), "unknown-property"),
}


def limited(kind, amount):
    """For `preexec_fn`. On Windows, which has no such limits, the process runs without one."""
    if WINDOWS:
        return None
    import resource

    return lambda: resource.setrlimit(getattr(resource, kind), (amount, amount))


@pytest.mark.parametrize("engine", sample(ENGINES, only=ENGINES[:1]))
@pytest.mark.parametrize(
    "name", sample(HOSTILE, only=["brackets", "65 levels", "64 levels", "exponent"])
)
def test_hostile_input_gets_a_finding_within_bounded_memory(write, name, engine):
    make, rule = HOSTILE[name]
    path = write("m.json", make())
    run = process(
        path,
        "--format=json",
        f"--engine={engine}",
        preexec_fn=limited("RLIMIT_AS", 1536 * MIB),
    )
    path.unlink()
    [message] = json.loads(run.stdout)["messages"]
    assert (run.returncode, run.stderr) == (1, b"")
    assert {finding["rule"] for finding in message["findings"]} == {rule}


def test_the_size_limit_is_for_a_line_not_for_the_stream(cli):
    text = lines(GOOD, GOOD | {"issue": "x" * 900_000}, GOOD, GOOD)
    report = cli("--max-size=2K", "--format=json", stdin=text).json
    assert [(m["line"], m["valid"]) for m in report["messages"]] == [
        (1, True),
        (2, False),
        (3, True),
        (4, True),
    ]


@slow
@needs_limits
def test_many_files_need_few_handles(write):
    for number in range(2000):
        write(f"d{number % 40}/{number}.json", valid(ANSWER))
    run = process(".", preexec_fn=limited("RLIMIT_NOFILE", 32))
    assert run.stdout == b"2,000 messages: 2,000 valid.\n"


def read_until(descriptor, wanted):
    seen = b""
    while wanted not in seen:
        assert select.select([descriptor], [], [], 60)[0], seen
        chunk = os.read(descriptor, 65536)
        assert chunk, seen
        seen += chunk
    return seen


@slow
@needs_signals
def test_a_pipe_is_reported_as_it_arrives_and_ctrl_c_ends_quietly():
    with subprocess.Popen(
        [*COMMAND, "--report=json:r.json"], preexec_fn=accept_ctrl_c, **PIPES
    ) as child:
        for text, wanted in (
            (lines(BAD), b"wrong-type"),
            ('{"a": [1,\n', b"invalid-json"),
            (lines(*[BAD] * 9), b"(10 findings)"),
        ):
            child.stdin.write(text.encode())
            child.stdin.flush()
            read_until(child.stdout.fileno(), wanted)
        child.send_signal(signal.SIGINT)
        assert (child.wait(), child.stderr.read(), os.listdir()) == (130, b"", [])


@pytest.mark.parametrize("name", sample(FORMATS, only=["concise"]))
def test_a_closed_pipe_ends_quietly(write, name):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, f"--format={name}", write("m.jsonl", lines(*[BAD] * 2000))]
    run = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_named(write):
    with Path("/dev/full").open("wb") as full:
        run = subprocess.run([*COMMAND, write("m.json", GOOD)], stdout=full, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr.count(b"\n"), b"no space" in run.stderr) == (2, 1, True)


@needs_terminal
@pytest.mark.parametrize("encoding", sample(["ascii", "cp850"], only=["cp850"]))
def test_a_console_that_is_not_utf8(write, encoding):
    path = write("Straße 救.json", valid(ANSWER, {"/status": "ä😀"}))
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    ours, theirs = os.openpty()
    run = subprocess.run([*COMMAND, path], stdout=theirs, stderr=theirs, env=environment)
    shown = os.read(ours, 10_000)
    os.close(ours), os.close(theirs)
    assert (run.returncode, b"\\U0001f600" in shown, b"Traceback" in shown) == (1, True, False)
    assert "ä😀".encode() in process(path, env=environment).stdout


def test_redirected_output_is_utf8_with_plain_line_ends_on_windows_too(monkeypatch):
    windows = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n")
    monkeypatch.setattr(sys, "stdout", windows)
    assert run_command(["--example", "incident_transfer/1.0/incident"]) == 0
    written = windows.buffer.getvalue()
    assert (b"\r" in written, written.isascii()) == (False, False)
    assert validate(written).findings == ()


@needs_terminal
def test_on_a_terminal_no_path_prints_the_usage():
    controller, terminal = os.openpty()
    run = process(stdin=terminal)
    os.close(terminal)
    os.close(controller)
    assert (run.returncode, run.stderr.startswith(b"Usage: ucri2-validate")) == (2, True)


@needs_terminal
def test_a_long_run_shows_progress_on_a_terminal_only():
    controller, terminal = os.openpty()
    with subprocess.Popen(COMMAND, **PIPES | {"stderr": terminal}) as child:
        while not select.select([controller], [], [], 0.02)[0] and child.poll() is None:
            child.stdin.write(lines(GOOD).encode())
            child.stdin.flush()
        assert b"<stdin>" in read_until(controller, b"<stdin>")
        assert child.communicate()[0].endswith(b" valid.\n")
    os.close(terminal)
    os.close(controller)


def test_one_valid_file_imports_no_heavy_library(write):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], write("m.json", GOOD)]
    rows = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {row.rpartition("|")[2].strip() for row in rows}
    assert "jsonschema_rs" in imported
    assert imported.isdisjoint({"rich", "jsonschema", "referencing", "joserfc", "tomllib"})
