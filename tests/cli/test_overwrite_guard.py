"""No output replaces a message, and no failure leaves a file behind that is in the way."""

import bz2
import gzip
import io
import os
import signal
import subprocess
import time
import zipfile
from pathlib import Path

import pytest
from support.checking import FORMATS
from support.exchanges import har
from support.markers import needs_limits, needs_signals, needs_symlinks, slow
from support.messages import ANSWER, envelope, line, lines, pretty, valid
from support.paths import FIXTURES
from support.processes import COMMAND, process
from support.sweeps import sample

MESSAGE = line(valid(ANSWER))
BAD = valid(ANSWER, {"/status": "Accepted"})
PCAP = b"\xd4\xc3\xb2\xa1\2\0\4\0" + bytes(200)


def zipped(text):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("m.json", text)
    return packed.getvalue()


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


PRECIOUS = {
    "valid": MESSAGE,
    "faulty": pretty(BAD),
    "cut off": MESSAGE[:70],
    "gzip": gzip.compress(MESSAGE.encode()),
    "bzip2": bz2.compress(MESSAGE.encode()),
    "zip": zipped(MESSAGE),
    "utf-16": MESSAGE.encode("utf-16"),
    "log": "INFO started\n" * 5000 + f"INFO sent {MESSAGE}\n",
    "log with a summary": f"INFO sent {MESSAGE}\n1 message: 1 valid.\n",
    "log with a finding": f"a.json:1:2: error[wrong-type] no\nINFO sent {MESSAGE}\n",
    "har": pretty(har(("https://r.example/messaging/send", line(envelope()), 200, {}))),
    "csv": 'id,body\n1,"{}"\n'.format(MESSAGE.replace('"', '""')),
    "common names": '{"requestId": "c6af9ac6-7b61-11e6-9a41-93e8deadbeef"}',
    "broken common names": '{"requestId": "c6af9ac6-7b61-11e6-9a41-93e8deadbeef",}',
    "pcap": PCAP,
    "packed pcap": gzip.compress(PCAP),
}
WORTHLESS = [
    "",
    "old\n",
    "{}",
    '{"tool": "other", "status": ',
    "[INFO] BUILD SUCCESS\n",
    '<?xml version="1.0"?>\n<testsuites name="pytest"/>\n',
    '[{"description": "unused", "check_name": "x", "severity": "minor", "location": {}}]',
    '{"status": "ok", "errors": [], "timestamp": "2026-03-09T16:21:08Z"}',
    '{"version": "2.1.0", "runs": [{"results": [{"message": {"text": "x"}}]}]}',
]


@pytest.mark.parametrize("name", ["kept.json", "kept.txt"])
@pytest.mark.parametrize("kind", PRECIOUS)
def test_a_message_that_is_no_input_is_not_replaced(cli, write, kind, name):
    write(name, PRECIOUS[kind])
    before = files()
    run = cli("--report=junit:new/r.xml", f"--report=json:{name}", stdin=MESSAGE)
    assert (run.code, "would overwrite" in run.err, files()) == (2, True, before)
    assert os.listdir() == [name]


@pytest.mark.parametrize("flag", ["--report=text:", "--write-baseline="])
@pytest.mark.parametrize(
    "path", [pytest.param("link", marks=needs_symlinks), "missing/../kept.json", "kept.json/"]
)
def test_nor_under_another_name(cli, write, flag, path):
    write("kept.json", MESSAGE)
    if path == "link":
        os.symlink("kept.json", path)
    assert (cli(flag + path, stdin=MESSAGE).code, Path("kept.json").read_text()) == (2, MESSAGE)


@pytest.mark.parametrize("name", ["r.json", "r.txt"])
@pytest.mark.parametrize("content", WORTHLESS)
def test_other_files_are_replaced(cli, write, content, name):
    path = write(name, content)
    assert cli(f"--report=json:{name}", stdin=MESSAGE).code == 0
    assert ANSWER in path.read_text()


@pytest.mark.parametrize("flags", ["", "-q --color=always", "-v --flows --lang=de"])
@pytest.mark.parametrize("folder", sample(["valid", "faulty", "captures", "."], only=["captures"]))
def test_the_same_reports_are_written_again(cli, flags, folder):
    reports = [f"--report={name}:new/er/{name}.json" for name in FORMATS]
    first = cli(*flags.split(), *reports, FIXTURES / folder)
    assert (first.code < 2, len(files())) == (True, len(FORMATS))
    assert cli(*flags.split(), *reports, FIXTURES / folder) == first


def test_a_text_report_is_known_whatever_it_begins_with(cli, write):
    write("m.jsonl", lines(BAD, envelope(ANSWER, BAD)))
    report = cli("--color=always", "m.jsonl").out
    write("r.json", "Some new sentence.\n" * 500 + report + "Another one.\n")
    assert cli("--report=text:r.json", ".").code == 1


def test_a_folder_is_made_for_a_baseline_but_not_for_a_refused_run(cli):
    assert cli("--report=json:a/b/r", "--fix", "--redact", "-", stdin=MESSAGE).code == 2
    assert cli("--write-baseline=c/known.json", stdin=MESSAGE).code == 0
    assert (os.listdir(), os.listdir("c")) == (["c"], ["known.json"])


@slow
@needs_signals
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_terminated_run_leaves_the_old_report_and_nothing_else(write, name):
    number = getattr(signal, name)
    write("r.json", "old")
    with subprocess.Popen(
        [*COMMAND, "--report=json:r.json"],
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as child:
        while len(os.listdir()) < 2 and child.poll() is None:
            time.sleep(0.01)
        child.send_signal(number)
        assert (child.wait(), files()) == (-number, {Path("r.json"): b"old"})


@needs_limits
@pytest.mark.parametrize(
    "arguments",
    sample(
        [
            f"--generate=out --schema={ANSWER}",
            f"--export-schemas=out --schema={ANSWER}",
            "--report=html:out/r.html m.json",
            "--write-baseline=out/known.json m.json",
            "--fix m.json",
        ],
        only=["--fix m.json"],
    ),
)
def test_the_same_command_works_after_a_full_disk(cli, write, arguments):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    for _ in ("in an empty folder", "over an earlier result"):
        write("m.json", BAD)
        run = process(*arguments.split(), preexec_fn=limit)
        assert (run.returncode, b"Traceback" in run.stderr) == (2, False)
        assert not list(Path().rglob(".*"))
        assert cli(*arguments.split()).code < 2
