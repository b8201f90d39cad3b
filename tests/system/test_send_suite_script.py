"""The documented script, against routers on loopback, and the statement on what it records."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.markers import slow
from support.messages import A, B, C, envelope, received
from support.mock_router import PASSWORDS, Router, basic, serving
from support.paths import ROOT
from support.processes import process

LOGINS = {
    "UCRI2_USER": A,
    "UCRI2_PASSWORD": PASSWORDS[A],
    "UCRI2_DESTINATION_USER": B,
    "UCRI2_DESTINATION_PASSWORD": PASSWORDS[B],
}

pytestmark = slow


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    process("--generate", folder / "suite", "--schema=incident_transfer/1.0", f"--envelope={A},{B}")
    process("--export-schemas", folder / "schemas", "--app-version=1.0")
    return folder


@pytest.fixture
def send(made):
    def send(router, **logins):
        script = ROOT / "examples/send_suite.py"
        with serving(router) as url:
            # With -S, nothing but the standard library can be imported.
            return subprocess.run(
                [sys.executable, "-S", script, made / "suite", url, "suite.har"],
                env=os.environ | LOGINS | logins | {"no_proxy": "127.0.0.1"},
                capture_output=True,
                text=True,
            )

    return send


def statement(cli):
    """The state of each duty that is shown, by party. The router is called "router"."""
    report = cli("--conformance", "--registry=suite.har", "--format=json", "suite.har").json
    return {
        "router" if party["role"] == "router" else party["id"]: {
            duty["id"]: "broken" if duty["broken"] else "met"
            for duty in party["duties"]
            if duty["broken"] or duty["met"]
        }
        for party in report["parties"]
    }


def broken(duties):
    return {duty for duty, state in duties.items() if state == "broken"}


def test_a_strict_router_meets_its_duties(cli, made, send):
    router = Router(made / "schemas")
    run = send(router)
    cases = json.loads((made / "suite/manifest.json").read_bytes())["cases"]
    valid = sum(case["valid"] for case in cases)
    assert (run.returncode, run.stdout) == (0, f"{len(cases)} sent, {valid} received, 0 failed\n")
    assert router.queue == []
    parties = statement(cli)
    assert parties["router"]["refuses-invalid"] == parties["router"]["accepts-valid"] == "met"
    assert parties["router"]["delivers"] == parties["router"]["long-polls"] == "met"
    assert broken(parties["router"]) == set()
    assert parties[B]["commits"] == parties[B]["keeps-polling"] == "met"
    assert broken(parties[B]) <= {"answers"}
    assert {"valid-messages", "valid-requests"} <= broken(parties[A])
    assert broken(parties[A]) <= {"valid-messages", "valid-requests", "follows-flow"}
    recorded = Path("suite.har").read_text()
    assert "expired: Bearer [token]" in recorded
    assert [secret for secret in ("s3cr3t", basic(A), basic(B)) if secret in recorded] == []


def test_a_lax_router_breaks_refuses_invalid(cli, made, send):
    run = send(Router(made / "schemas", asserts_formats=False))
    assert run.returncode == 1
    assert "timestamp-without-zone.json: expected 464, got 200" in run.stdout
    parties = statement(cli)
    assert broken(parties["router"]) == {"refuses-invalid"}
    assert broken(parties[B]) <= {"answers"}


def test_a_message_that_never_arrives_fails_the_run(cli, made, send):
    run = send(Router(made / "schemas", loses=1))
    assert (run.returncode, run.stdout.count("accepted, but not received")) == (1, 1)
    assert broken(statement(cli)["router"]) == {"delivers"}


def test_someone_elses_message_is_not_committed(made, send):
    router = Router(made / "schemas")
    router.queue = waiting = [received(envelope(source=C))]
    run = send(router)
    assert (run.returncode, "someone else's message" in run.stderr) == (2, True)
    assert (router.queue, router.accepted) == (waiting, 0)


@pytest.mark.parametrize(
    ("logins", "reason"),
    [
        ({"UCRI2_PASSWORD": "wrong"}, "GET /token gave no token (HTTP 401)"),
        ({"UCRI2_DESTINATION_USER": A, "UCRI2_DESTINATION_PASSWORD": PASSWORDS[A]}, "478"),
    ],
)
def test_a_wrong_login_stops_the_run_before_the_first_case(made, send, logins, reason):
    router = Router(made / "schemas")
    run = send(router, **logins)
    assert (run.returncode, reason in run.stderr, router.accepted) == (2, True, 0)


def test_an_earlier_recording_is_kept(made, send, write):
    earlier = write("suite.har", "mine")
    assert (send(Router(made / "schemas")).returncode, earlier.read_text()) == (2, "mine")
