"""Who is at fault for a wrong method or media type, an error page, and a detour."""

import pytest
from support.checking import all_findings, check_all, rules_of
from support.exchanges import ASKED, FAULTY, PEER, UPDATE, archive, error, refused, send
from support.messages import ROUTER, A, envelope, lines, received

HOST = "router.example"
PAGE = "<html>Oh</html>"


@pytest.fixture
def report(cli, write):
    flags = "--conformance", "--ignore=flow,delivery", "--format=json"
    return lambda *entries: cli(*flags, write("day.har", archive(*entries))).json


def duties(report, state="broken"):
    return [f"{p['id']} {d['id']}" for p in report["parties"] for d in p["duties"] if d[state]]


def sent_as(made, method="POST", media_type="application/json"):
    headers = [{"name": "Content-Type", "value": media_type}]
    return made | {"request": made["request"] | {"method": method, "headers": headers}}


@pytest.mark.parametrize("form", [{"method": "PUT"}, {"media_type": "text/plain"}])
@pytest.mark.parametrize(
    ("status", "reply"), [(400, error(460)), (415, error(475)), (405, PAGE), (400, PAGE)]
)
def test_a_wrong_method_or_media_type_is_the_clients_fault(report, form, status, reply):
    made = report(sent_as(send(ASKED, status, reply), **form))
    assert duties(made) == [f"{A} valid-requests"]
    [finding] = all_findings(made)
    assert finding["rule"] == "refused-by-router"
    assert ("method" if "method" in form else "Content-Type") in finding["hint"]


@pytest.mark.parametrize("media_type", ["Application/JSON; charset=utf-8", "x-unknown", ""])
def test_a_right_or_unrecorded_media_type_excuses_no_refusal(report, media_type):
    made = report(sent_as(refused(ASKED, 460), media_type=media_type))
    assert duties(made) == [f"{HOST} accepts-valid"]


def test_a_forwarding_routers_media_type_is_not_the_sources_fault(report):
    assert duties(report(sent_as(refused(ASKED, 480, base=PEER), media_type="text/plain"))) == []


@pytest.mark.parametrize(
    ("status", "reply", "is_broken"),
    [
        (500, PAGE, True),
        (400, {"reason": "Oh"}, True),
        (500, error(491), True),
        (502, PAGE, False),
        (400, error(464), False),
    ],
)
def test_a_faulty_request_needs_its_code(report, status, reply, is_broken):
    assert (f"{HOST} refuses-invalid" in duties(report(send(FAULTY, status, reply)))) == is_broken


@pytest.mark.parametrize("message", [ASKED, FAULTY])
@pytest.mark.parametrize("status", [307, 407])
def test_a_detour_is_no_evidence_about_a_router(report, message, status):
    made = report(send(message, status, error(464)))
    shown = {duty for state in ("met", "broken") for duty in duties(made, state) if HOST in duty}
    assert shown <= {f"{HOST} uses-tls"}
    assert {finding["party"] for finding in all_findings(made)} <= {A}


def test_a_delivered_availability_update_is_invalid_even_alone():
    update = envelope(UPDATE, source=ROUTER)
    found = rules_of(check_all(lines(*[update, received(update)] * 15)))
    assert found == [[], ["invalid-reply"]] * 15
