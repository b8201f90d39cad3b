"""Messages and helpers that the tests share."""

import copy
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pytest

from ucri2_validate import Validator

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
REFERENCE = Path(os.environ.get("UCRI2_REFERENCE_DIR") or ROOT.parent / "shared").resolve()
PUBLISHED_VERSIONS = ("0.1-draft1", "0.1-draft2", "0.1", "1.0")
"""Those in the reference folder. Add a version here when its published files are added there."""
COMMAND = [sys.executable, "-m", "ucri2_validate"]
FORMATS = ("text", "concise", "json", "sarif", "junit", "github", "gitlab", "html")
ENGINES = ("jsonschema-rs", "jsonschema")
A, B, C, ROUTER = "2.999.1.10", "2.999.1.20", "2.999.1.30", "2.999.1.1"
INCIDENT = "incident_transfer/1.0/incident"
ANSWER = "incident_transfer/1.0/acknowledgement"
COMPLETION = "incident_transfer/1.0/completion"
WITH_PATIENT = "incident_transfer_with_patient/1.0/incident"
POLICE = "incident_transfer_police/1.0/incident"
TRANSPORT = "patient_transport/1.0/incident"
RESOURCES = "resource_request/1.0/resource_request"
STATUS = "transport_layer_messages/1.0/message_delivery_status"
WINDOWS = sys.platform == "win32"


def _can_make_symlinks():
    """Windows allows it only in developer mode. Wine reports success and makes none."""
    with tempfile.TemporaryDirectory() as folder, suppress(OSError):
        os.symlink("target", link := os.path.join(folder, "link"))
        return os.path.islink(link)
    return False


def windows_lacks(what):
    return pytest.mark.skipif(WINDOWS, reason=f"Windows has no {what}")


def needs_program(name):
    return pytest.mark.skipif(not shutil.which(name), reason=f"{name} is not installed")


SYMLINKS = _can_make_symlinks()
needs_symlinks = pytest.mark.skipif(not SYMLINKS, reason="no symbolic link can be made here")
needs_limits = windows_lacks("limits on a process's memory, open files and file size")
needs_signals = windows_lacks("POSIX signals")
needs_terminal = windows_lacks("pseudo-terminals")
only_on_windows = pytest.mark.skipif(not WINDOWS, reason="it tests what only Windows does")


def native(path):
    """A path as a report spells one that a folder search has found."""
    return path.replace("/", os.sep)


class Renamed(NamedTuple):
    name: str


def valid(schema, changes=None):
    return changed(json.loads((FIXTURES / "valid" / f"{schema}.json").read_bytes()), changes or {})


def changed(message, changes):
    """A copy with the values at some pointers set, removed (``...``) or `Renamed`."""
    message = copy.deepcopy(message)
    for pointer, value in changes.items():
        *way, last = [int(step) if step.isdigit() else step for step in pointer.split("/")[1:]]
        parent = message
        for step in way:
            parent = parent[step]
        if value is ...:
            del parent[last]
        elif isinstance(value, Renamed):
            parent[value.name] = parent.pop(last)
        else:
            parent[last] = value
    return message


def envelope(schema=INCIDENT, data=None, source=A, to=B, **members):
    app, version, message = schema.split("/")
    data = valid(schema) if data is None else data
    payload = {"appId": app, "appVersion": version, "schemaId": message}
    payload |= {
        "contentType": "application/json",
        "data": data if isinstance(data, str) else line(data),
    }
    return {"source": source, "destinations": [to], "payload": payload, **members}


def received(sent, sequence=1):
    item = {"messageId": "c3d9a0e2-71f4-4b58-86ad-0f52e9b7c614", "timeout": 300}
    item |= {"sentDate": "2026-03-09T16:21:09Z", **sent, "sequenceId": sequence}
    item["destination"] = item.pop("destinations")[0]
    return item


def line(value):
    return json.dumps(value, ensure_ascii=False)


def pretty(value):
    return json.dumps(value, ensure_ascii=False, indent=2) + "\n"


def lines(*values):
    return "".join(line(value) + "\n" for value in values)


def har(*exchanges):
    """Each exchange is a URL, a request body, a status and the response's `content`."""
    entries = [
        {
            "request": {"url": url, "headers": [{"name": "Cookie", "value": "s3cr3t-cookie"}]}
            | ({"postData": {"text": body}} if body else {}),
            "response": {"status": status, "content": content},
        }
        for url, body, status, content in exchanges
    ]
    return {"log": {"version": "1.2", "entries": entries}}


_validators = {}


def validator(**options):
    key = repr(sorted(options.items()))
    if key not in _validators:
        _validators[key] = Validator(**options)
    return _validators[key]


def check_all(message, **options):
    """The results, on which both engines must agree. The second one takes no shortcut."""
    fast, full = (validator(engine=engine, **options).validate_all(message) for engine in ENGINES)
    assert fast == full
    return fast


def check(message, **options):
    [result] = check_all(message, **options)
    return result


def found(result):
    return [(finding.rule, finding.pointer) for finding in result.findings]


def rules_of(results):
    return [[finding.rule for finding in result.findings] for result in results]


def spanned(text, finding):
    """The characters of the file that a finding points at."""
    rows = text.split("\n")[finding.line - 1 : finding.end_line]
    rows[-1] = rows[-1][: finding.end_column - 1]
    rows[0] = rows[0][finding.column - 1 :]
    return "\n".join(rows)


def process(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, **options)


def copy_the_package():
    """A Python process that starts in the working folder then runs this copy."""
    shutil.copytree(ROOT / "ucri2_validate", "ucri2_validate")
    shutil.copytree(ROOT / "schemas", "ucri2_validate/schemas")


def all_findings(report):
    holders = report["messages"] + report["conversations"]
    return [finding for holder in holders for finding in holder["findings"]]
