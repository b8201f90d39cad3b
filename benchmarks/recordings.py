"""Measures how --conformance, --flows and --diff grow with the size of their input.

python benchmarks/recordings.py 10000 100000
"""

import json
import os
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from pathlib import Path
from typing import Any

from ucri2_validate.rules.examples import ANSWERER, ASKER, answer, envelope, incident

Json = dict[str, Any]

INCIDENT = "incident_transfer/1.0/incident"
_DAWN = datetime(2026, 5, 14, 8, tzinfo=UTC)
_MAXRSS_PER_MIB = 2**20 if sys.platform == "darwin" else 2**10


def _id(number: int) -> str:
    return str(uuid.UUID(int=number + 1, version=4))


def _at(second: int) -> str:
    return (_DAWN + timedelta(seconds=second)).strftime("%Y-%m-%dT%H:%M:%SZ")


def _entry(second: int, name: str, request: Json, reply: Json | None) -> Json:
    url = f"https://router.example/ucrm/client/v0/messaging/{name}"
    content = {"text": json.dumps(reply) if reply else ""}
    return {
        "startedDateTime": _at(second),
        "time": 20,
        "request": {"method": "POST", "url": url, "postData": {"text": json.dumps(request)}},
        "response": {"status": 200 if reply else 204, "content": content},
    }


def hand_overs() -> Iterator[Json]:
    """Each incident and its answer are sent, received and committed."""
    for number in count():
        shared = _id(number)
        asked = envelope(incident(sharedIncidentId=shared), INCIDENT)
        answered = envelope(answer(sharedIncidentId=shared), source=ANSWERER, to=ASKER)
        for second, sent in ((6 * number, asked), (6 * number + 3, answered)):
            sent |= {"messageId": _id(second), "sentDate": _at(second)}
            sent |= {"timeout": 3600, "ack": "NONE"}
            item = dict(sent)
            [client] = item.pop("destinations")
            place = {"destination": client, "sequenceId": number + 1}
            reply = {"messages": [item | place], "maxMessages": 1}
            yield _entry(second, "send", sent, sent)
            yield _entry(second + 1, "receive", {"destinations": [client]}, reply)
            yield _entry(second + 2, "commit", place, None)


def one_incident(destination: Callable[[int], str]) -> Iterator[Json]:
    """Versions of one incident, each with its answer."""
    for number in count(step=2):
        to = destination(number)
        asked = envelope(incident(issue=f"Lage {number}"), INCIDENT, to=to)
        answered = envelope(answer(acknowledgedByDispatcherAt=_at(number)), source=to, to=ASKER)
        for second, sent in enumerate((asked, answered), number):
            yield sent | {"messageId": _id(second), "sentDate": _at(second)}


def repairable() -> Iterator[Json]:
    for number in count():
        yield incident(sharedIncidentId=_id(number), flashingLights="true")


def write(path: Path, values: Iterable[Json]) -> None:
    is_har = path.suffix == ".har"
    with path.open("w", encoding="utf-8") as file:
        file.write('{"log": {"version": "1.2", "entries": [\n' if is_har else "")
        for index, value in enumerate(values):
            file.write(("," if is_har and index else "") + json.dumps(value) + "\n")
        file.write("]}}\n" if is_har else "")


def measure(flag: str, path: Path) -> str:
    command = [sys.executable, "-m", "ucri2_validate", flag, "--jobs=1", str(path)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != (flag == "--diff"):  # The faults that a patch would mend still count.
        sys.exit(f"{path.name} ended with {child.returncode}")
    seconds, memory = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / _MAXRSS_PER_MIB
    return f"{path.stat().st_size / 1e6:5.0f} MB {seconds:6.1f} CPU s {memory:6.0f} MiB"


def main() -> None:
    for size in map(int, sys.argv[1:] or ["10000"]):
        inputs = (
            ("--conformance", "hand-overs.har", hand_overs()),
            ("--flows", "many-destinations.jsonl", one_incident(lambda n: f"2.999.2.{n}")),
            ("--flows", "many-updates.jsonl", one_incident(lambda _: ANSWERER)),
            ("--diff", "repairable.jsonl", repairable()),
        )
        for flag, name, values in inputs:
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, name), islice(values, size))
                print(f"{flag:13} {name:23} {size:7} {measure(flag, path)}", flush=True)


if __name__ == "__main__":
    main()
