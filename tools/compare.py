"""Shows where the JSON reports of an earlier commit and of the working tree differ.

    python tools/compare.py REVISION [FOLDER]...

It checks each file of fixtures/ and of the folders, and a generated suite as JSON Lines and as a
log, under several sets of options. Use it to see that a change of the code's shape changes nothing.
"""

import contextlib
import difflib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
OPTIONS = ("", "--skip-unknown", "--flows", "--schema=incident_transfer/1.0/incident")
_MOST_LINES = 12


def outline(arguments: list[str]) -> list[str]:
    """What a run says, without its sentences: those may be reworded freely."""
    from ucri2_validate.cli.command import run_command

    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        code = run_command(["--no-config", "--jobs=1", "--format=json", *arguments])
    report = json.loads(output.getvalue() or '{"messages": [], "conversations": []}')
    rows = [f"exit {code}"]
    rows += [f"{m['line']} {m['schema']} {m['ucri_code']} {_found(m)}" for m in report["messages"]]
    return rows + [f"{c['id']} {c['state']} {_found(c)}" for c in report["conversations"]]


def _found(holder: dict[str, Any]) -> str:
    return " ".join(
        f"{f['rule']}@{f['pointer']}:{f['line']}:{f['column']}{'+fix' * f['fixable']}"
        for f in holder["findings"]
    )


def in_tree(tree: Path, *arguments: str, **streams: Any) -> "subprocess.Popen[bytes]":
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return subprocess.Popen([sys.executable, "-P", *arguments], env=environment, **streams)


def generated(tree: Path, scratch: Path) -> Iterator[Path]:
    suite = scratch / "suite"
    in_tree(tree, "-m", "ucri2_validate", "-q", "--app-version=1.0", f"--generate={suite}").wait()
    rows = [json.dumps(json.loads(path.read_bytes())) for path in sorted(suite.glob("*/**/*.json"))]
    for name, lead in (("suite.jsonl", ""), ("suite.log", "2026-03-09 17:21:09 INFO sent ")):
        (scratch / name).write_text("".join(f"{lead}{row}\n" for row in rows), "utf-8")
        yield scratch / name


def main(revision: str, *folders: str) -> int:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", revision])
        with tarfile.open(fileobj=io.BytesIO(archive)) as tree:
            tree.extractall(scratch / "old", filter="data")
        found = (
            path for folder in (ROOT / "fixtures", *folders) for path in Path(folder).rglob("*")
        )
        files = [*sorted(filter(Path.is_file, found)), *generated(scratch / "old", scratch)]
        runs = [[*options.split(), str(path)] for path in files for options in OPTIONS]
        (listed := scratch / "runs.json").write_text(json.dumps(runs), "utf-8")
        sides = [
            in_tree(tree, __file__, "--outlines", str(listed), stdout=subprocess.PIPE)
            for tree in (scratch / "old", ROOT)
        ]
        old, new = (json.loads(side.communicate()[0]) for side in sides)
    differing = [(run, a, b) for run, a, b in zip(runs, old, new, strict=True) if a != b]
    for run, before, after in differing:
        changes = [row for row in difflib.unified_diff(before, after, n=0) if row[0] in "+-"][2:]
        print(" ".join(run), *(row[:160] for row in changes[:_MOST_LINES]), sep="\n  ")
    print(f"{len(differing)} of {len(runs)} runs differ")
    return int(bool(differing))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--outlines"]:
        print(json.dumps([outline(run) for run in json.loads(Path(sys.argv[2]).read_bytes())]))
    else:
        sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
