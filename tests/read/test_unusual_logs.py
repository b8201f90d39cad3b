"""Logs that only some recorders write. Each holds a valid message, and then one under test."""

from html import escape

import pytest
from support.messages import INCIDENT, line, pretty, valid

GOOD, BAD = valid(INCIDENT), valid(INCIDENT, {"/flashingLights": "ja"})
FIRST = f"10:00:01 sent {line(GOOD)}\n"


def od(message):
    raw = line(message).encode() + b"\n"
    rows = [(start, raw[start : start + 16].hex(" ")) for start in range(0, len(raw), 16)]
    return "".join(f"{start:06x} {digits:47}  >.<\n" for start, digits in rows)


FORMS = {
    "od": od,
    "bytea": lambda message: f"2,\\x{line(message).encode().hex()}\n",
    "xml with CRLF": lambda message: "<q>" + escape(pretty(message)).replace("\n", "&#xd;\n"),
    "merged": lambda message: line({"level": 30, "time": 1, **message, "msg": "sent"}) + "\n",
    "indexed": lambda message: line({"_source": {"@timestamp": "today", **message}}) + "\n",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("message", "rules"), [(GOOD, []), (BAD, ["wrong-type"])])
def test_the_message_is_found_and_checked(cli, write, form, message, rules):
    run = cli("--format=json", write("app.log", FIRST + FORMS[form](message)))
    assert (run.json["summary"]["messages"], run.rules) == (2, rules)


def test_one_member_that_loggers_use_too_is_still_a_fault(cli):
    assert cli("--format=json", stdin=line(GOOD | {"severity": 3})).rules == ["unknown-property"]


@pytest.mark.parametrize("encodings", [("utf-8", "utf-16-le"), ("utf-16", "utf-8")])
def test_what_was_appended_in_another_encoding_does_not_pass(cli, write, encodings):
    content = FIRST.encode(encodings[0]) + f"10:00:02 sent {line(BAD)}\r\n".encode(encodings[1])
    run = cli("--format=json", "--skip-unknown", write("app.log", content))
    assert run.rules == ["unreadable-capture"]
