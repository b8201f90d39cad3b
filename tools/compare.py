"""Shows where an earlier commit and the working tree give different output.

It runs both on the fixtures, on a generated suite and on the given folders: each file under
several sets of options, and each folder as a whole in every report format. It compares exit codes,
stdout, stderr and the files that a run writes. Use it to see that a refactoring changes nothing.
"""

import argparse
import difflib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
FILE_OPTIONS = (
    "--format=json",
    "--format=json --skip-unknown",
    "--format=json --flows",
    "--format=json --conformance --registry=fixtures/registry.json",
    "--format=json --schema=incident_transfer/1.0/incident",
    "--format=json --fix",
    "--format=text --conformance",
    "--diff",
)
FOLDER_OPTIONS = (
    *(f"--format={name}" for name in ("text", "concise", "sarif", "junit", "github", "gitlab")),
    "--format=html",
    "--format=html --conformance --lang=de",
    "--format=html --conformance --redact-content",
    "--format=text --conformance --verbose --lang=de",
    "--format=text --flows --redact",
    "--format=json --conformance --write-baseline=baseline.json",
    "--format=json --conformance --strict --baseline=baseline.json",
    "--format=text --strict --baseline=baseline.json",
)
_MOST_DIFF_LINES = 12


class Run(NamedTuple):
    """One call of the command."""

    arguments: list[str]
    stdin_file: str | None = None


def runs(folder: Path) -> Iterator[Run]:
    """The calls to compare for the inputs below `folder`, with paths relative to it."""
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.is_file():
            yield from (Run([*options.split(), name]) for options in FILE_OPTIONS)
            yield Run(["--format=json", "-"], name)
        elif not name.startswith("fixtures/valid/"):
            yield from (Run([*options.split(), "--include=*", name]) for options in FOLDER_OPTIONS)


def output_of(run: Run) -> dict[str, str]:
    """Runs the command in this process, and restores the input file if it was repaired."""
    from ucri2_validate.cli.command import run_command

    target = Path(run.arguments[-1])
    if "--write-baseline=baseline.json" in run.arguments:
        Path("baseline.json").unlink(missing_ok=True)
    original = target.read_bytes() if target.is_file() else None
    piped = Path(run.stdin_file).read_bytes() if run.stdin_file else b""
    streams = [io.TextIOWrapper(io.BytesIO(start), "utf-8") for start in (piped, b"", b"")]
    real = sys.stdin, sys.stdout, sys.stderr
    sys.stdin, sys.stdout, sys.stderr = streams
    try:
        code = run_command(["--no-config", "--jobs=1", *run.arguments])
    finally:
        sys.stdin, sys.stdout, sys.stderr = real
    stdout, stderr = (stream.buffer.getvalue().decode() for stream in streams[1:])
    written = b""
    if original is not None and target.read_bytes() != original:
        written = target.read_bytes()
        target.write_bytes(original)
    elif "--write-baseline=baseline.json" in run.arguments and Path("baseline.json").exists():
        written = Path("baseline.json").read_bytes()
    return {
        "exit": str(code),
        "stdout": stdout,
        "stderr": stderr,
        "written": written.decode("latin-1"),
    }


def all_lines(output: dict[str, str]) -> list[str]:
    """Everything that a run put out. Long lines of JSON are cut at their members."""
    return [
        f"{part}: {line}"
        for part, text in output.items()
        for line in re.split(r'\n|, (?="\w+": )', text)
    ]


def verdict_lines(output: dict[str, str]) -> list[str]:
    """The exit code, the written file, and the rules and places of a JSON report."""
    lines = all_lines({"exit": output["exit"], "written": output["written"]})
    try:
        report = json.loads(output["stdout"])
        lines += [
            f"{m['source']}:{m['line']} {m['schema']} {m['ucri_code']} {_findings(m)}"
            for m in report["messages"]
        ]
    except (ValueError, KeyError, TypeError):
        return lines
    lines += [f"{c['id']} {c['state']} {_findings(c)}" for c in report["conversations"]]
    return lines + [
        f"{party['id']} {duty['id']} met {duty['met']} broken {duty['broken']}"
        for party in report.get("parties") or ()
        for duty in party["duties"]
    ]


def _findings(holder: dict[str, Any]) -> str:
    return " ".join(
        f"{f['rule']}@{f['pointer']}:{f['line']}:{f['column']}{'+fix' * f['fixable']}"
        for f in holder["findings"]
    )


def start_python(tree: Path, *arguments: str, cwd: Path) -> "subprocess.Popen[bytes]":
    """Starts a Python that imports the package from `tree`."""
    environment = os.environ | {"PYTHONPATH": str(tree), "COLUMNS": "100"}
    return subprocess.Popen([sys.executable, "-P", *arguments], env=environment, cwd=cwd)


def collect_inputs(inputs: Path, folders: list[Path], tree: Path) -> None:
    """Copies the inputs, since --fix changes them, and adds a suite that `tree` generates."""
    for folder in (ROOT / "fixtures", *folders):
        shutil.copytree(folder, inputs / folder.resolve().name, copy_function=shutil.copyfile)
    for path in inputs.rglob("*"):
        path.chmod(0o755 if path.is_dir() else 0o644)
    suite = inputs.parent / "suite"
    generate = ["-m", "ucri2_validate", "-q", "--app-version=1.0", f"--generate={suite}"]
    start_python(tree, *generate, cwd=inputs).wait()
    rows = [json.dumps(json.loads(path.read_bytes())) for path in sorted(suite.glob("*/**/*.json"))]
    for name, prefix in (("suite.jsonl", ""), ("suite.log", "2026-03-09 17:21:09 INFO sent ")):
        (inputs / name).write_text("".join(f"{prefix}{row}\n" for row in rows), "utf-8")


def record(result_file: str) -> None:
    """Saves the output of every run in the working folder."""
    outputs = {
        " ".join(run.arguments) + (f" < {run.stdin_file}" if run.stdin_file else ""): output_of(run)
        for run in list(runs(Path()))
    }
    Path(result_file).write_text(json.dumps(outputs), "utf-8")


def show_differences(old: dict[str, Any], new: dict[str, Any], verdicts_only: bool) -> int:
    lines = verdict_lines if verdicts_only else all_lines
    count = 0
    for run in old:
        if old[run] != new[run] and (before := lines(old[run])) != (after := lines(new[run])):
            diff = [row for row in difflib.unified_diff(before, after, n=0) if row[0] in "+-"][2:]
            print(run, *(row[:200] for row in diff[:_MOST_DIFF_LINES]), sep="\n  ")
            count += 1
    print(f"{count} of {len(old)} runs differ")
    return count


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision")
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--verdicts", action="store_true", help="let the wording differ")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", options.revision])
        with tarfile.open(fileobj=io.BytesIO(archive)) as tree:
            tree.extractall(scratch / "tree", filter="data")
        collect_inputs(scratch / "old", options.folders, scratch / "tree")
        shutil.copytree(scratch / "old", scratch / "new")
        sides = [
            start_python(tree, __file__, "--record", f"../{side}.json", cwd=scratch / side)
            for side, tree in (("old", scratch / "tree"), ("new", ROOT))
        ]
        if any([side.wait() for side in sides]):  # noqa: C419 - Both must have ended.
            return 2
        old, new = (json.loads((scratch / f"{side}.json").read_bytes()) for side in ("old", "new"))
    return int(show_differences(old, new, options.verdicts) > 0)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--record"]:
        record(sys.argv[2])
    else:
        sys.exit(main())
