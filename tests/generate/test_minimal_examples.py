"""The examples of --minimal hold only what their schema requires."""

import json

import pytest
from support.checking import check
from support.messages import INCIDENT
from support.schemas import IDS, ours
from support.sweeps import sample

# No message can satisfy the acknowledgement of draft1.
SATISFIABLE = [name for name in IDS if not name.endswith("draft1/acknowledgement")]
CURRENT = [name for name in IDS if "/1.0/" in name]


@pytest.mark.parametrize("name", sample(SATISFIABLE, every=4))
def test_it_has_only_what_is_required_and_passes_strict(cli, name):
    run = cli("--example", name, "--minimal")
    pinned = [] if name.startswith("transport/") else ["--app-version", name.split("/")[1]]
    checked = cli("--strict", "--format=json", *pinned, stdin=run.out)
    assert (checked.code, checked.rules) == (0, [])
    asked_by_the_text = {"requestedResources"} if name.endswith("/resource_request") else set()
    assert run.json.keys() == {*ours(name)["required"], *asked_by_the_text}


@pytest.mark.parametrize("name", CURRENT)
def test_it_is_detected_bare_and_in_an_envelope(cli, name):
    bare = cli("--example", name, "--minimal").json
    result = check(bare)
    assert (name in (result.schema, *result.alternatives), result.findings) == (True, ())
    sent = cli("--example", name, "--minimal", "--envelope=2.999.1.10,2.999.1.20").json
    assert json.loads(sent["payload"]["data"]) == bare
    assert (check(sent).schema, check(sent).findings) == (name, ())


def test_a_status_without_a_cause_is_a_success(cli):
    name = "transport_layer_messages/1.0/message_delivery_status"
    assert cli("--example", name, "--minimal").json["statusCode"] == 200


def test_the_flag_needs_example(cli):
    run = cli("--minimal", stdin=cli("--example", INCIDENT).out)
    assert (run.code, "--minimal goes with --example" in run.err) == (2, True)


def test_the_configuration_key_concerns_only_examples(cli, write):
    minimal, full = (cli("--example", INCIDENT, *flag).out for flag in (["--minimal"], []))
    write("ucri2-validate.toml", "minimal = true")
    assert cli("--example", INCIDENT).out == minimal != full
    assert cli("--example", INCIDENT, "--no-minimal").out == full
    assert cli(stdin=full).code == 0
