"""A version that is added to schemas/ is checked, and changes nothing for the current one."""

import json
import shutil
from pathlib import Path

from support.messages import INCIDENT, envelope, lines, valid
from support.processes import copy_the_package, process

UPCOMING = "incident_transfer/9.0/incident"


def test_it_is_chosen_only_by_its_new_names_or_by_an_envelope(write):
    copy_the_package()
    app = Path("ucri2_validate/schemas/incident_transfer")
    path = shutil.copytree(app / "1.0", app / "9.0") / "incident.schema.json"
    schema = json.loads(path.read_bytes())
    schema["properties"]["tideLevel"] = {"type": "integer"}
    write(path, schema)
    old, new = valid(INCIDENT), valid(INCIDENT, {"/tideLevel": 3})
    rows = lines(old, envelope(INCIDENT, old), new, envelope(UPCOMING, new))
    report = json.loads(process("--format=json", write("m.jsonl", rows)).stdout)
    results = [(message["schema"], message["findings"]) for message in report["messages"]]
    assert results == [(INCIDENT, [])] * 2 + [(UPCOMING, [])] * 2
