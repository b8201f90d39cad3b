"""What a log store does to a message's text is not the sender's fault."""

import json

import pytest
from support.checking import check_all, rules_of
from support.exchanges import ASKED, CLIENT
from support.messages import INCIDENT, line, pretty, valid

ANSWER = valid("incident_transfer/1.0/acknowledgement")
LABELS = {"pod": "gateway-0", "stage": "test"}
KUBERNETES = "2026-03-09T16:00:00.000000000Z stdout"


def records(rows, end=""):
    return "".join(line({"ts": "2026-03-09T16:00:00Z", "line": row + end}) + "\n" for row in rows)


def container_lines(rows):
    return "".join(f"{KUBERNETES} F {row}\n" for row in rows)


def prefixed_lines(rows):
    return "".join(f"16:00:00 DEBUG {row}\n" for row in rows)


def codes(capture):
    return [result.ucri_code for result in check_all(capture) if result.findings]


@pytest.mark.parametrize("store", [records, container_lines, prefixed_lines])
@pytest.mark.parametrize("head", [[], [f"POST {CLIENT}/messaging/send HTTP/1.1", "Host: a", ""]])
def test_a_lost_record_gives_no_router_code(store, head):
    rows = pretty(ASKED).splitlines()
    assert codes(store([*head, *rows])) == []
    assert codes(store([*head, *rows[:-2], rows[-2] + ",", rows[-1]])) == [None]


def test_records_from_newest_to_oldest_give_no_router_code():
    remarks = [{"timestamp": "2026-03-09T16:00:00Z", "message": "Tor ist offen"}]
    message = valid(INCIDENT, {"/informers": [{"name": "Orlik"}], "/protocolRemarks": remarks})
    assert set(codes(records(reversed(pretty(message).splitlines())))) == {None}


def test_a_payload_that_is_split_over_records_gives_no_router_code():
    data = ASKED["payload"]["data"][:-1] + ",}"
    text = line(ASKED | {"payload": ASKED["payload"] | {"data": data}})
    cut = text.index(",}")
    assert codes(container_lines([text])) == [465]
    assert codes(f"{KUBERNETES} P {text[:cut]}\n{KUBERNETES} F {text[cut:]}\n") == [None]


def test_a_fault_within_one_record_keeps_its_router_code():
    assert codes(records([line(ASKED)[:-1] + ",}"])) == [465]


@pytest.mark.parametrize(
    "record",
    [
        {"timestamp": "1", "line": line(ANSWER), "fields": LABELS | ANSWER},
        {"attributes": ANSWER | LABELS, "message": f"sent {line(ANSWER)}"},
        {"stream": LABELS | ANSWER, "values": [["1", line(ANSWER)]]},
        {"timestamp": "1", "line": line(ANSWER), "fields": ANSWER},
    ],
)
def test_fields_beside_their_text_are_not_a_second_message(record):
    assert rules_of(check_all(json.dumps([record]))) == [[]]


def test_another_message_beside_a_text_is_checked():
    other = ANSWER | {"sharedIncidentId": "none"}
    results = check_all(json.dumps([{"timestamp": "1", "line": line(ANSWER), "next": other}]))
    assert sorted(result.ucri_code or 0 for result in results) == [0, 464]
