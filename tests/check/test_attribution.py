"""A router code is given only for bytes that were surely sent, and nothing passes unseen."""

import textwrap
import unicodedata

import pytest
from support.checking import validator
from support.exchanges import har
from support.log_layers import SEND, WRAPPED, wrapped
from support.messages import ANSWER, INCIDENT, changed, envelope, line, pretty, valid

GOOD = valid(INCIDENT, {"/additionalInformation": "Tür zu, Zufahrt über den Hof an der Mühle"})
BAD = changed(GOOD, {"/flashingLights": "ja"})
REPLY = valid(ANSWER)
FIRST = f"10:00:01 sent {line(REPLY)}\n"
CLEAN, UNREADABLE = (None, []), (None, ["unreadable-capture"])
NO_JSON = (465, ["invalid-json"])


@pytest.fixture
def read(write):
    def outcomes(text, name="m.txt"):
        results = validator().validate_paths(write(name, text))
        return [(r.ucri_code, [finding.rule for finding in r.findings]) for r in results]

    return outcomes


@pytest.mark.parametrize("layer", WRAPPED)
@pytest.mark.parametrize("spell", [line, lambda message: line(envelope(INCIDENT, message))])
def test_wrapped_lines_are_joined(read, layer, spell):
    assert read(WRAPPED[layer](spell(GOOD))) == [CLEAN]
    assert [rules for _, rules in read(WRAPPED[layer](spell(BAD)))] == [["wrong-type"]]


@pytest.mark.parametrize("indent", ["", "    "])
@pytest.mark.parametrize("lead", ["", "10:00:01 sent "])
def test_a_wrap_may_fall_anywhere(read, lead, indent):
    text = lead + line(envelope(INCIDENT, GOOD))
    widths = range(40, 140, 3)
    assert [width for width in widths if read(wrapped(text, width, indent)) != [CLEAN]] == []


def test_a_long_line_of_pretty_json_is_joined(read):
    assert read(wrapped(pretty(envelope(INCIDENT, GOOD)))) == [CLEAN]
    assert read(wrapped(pretty(changed(GOOD, {"/issue": "Rauch" * 40})))) == [CLEAN]


def test_a_trimmed_blank_is_put_back(cli, write):
    text = "sent " + line({"sentByDispatcherAt": "", **GOOD} | {"sentByDispatcherAt": "ja bitte"})
    lead = "x" * (59 - text.index(" bitte"))
    assert "ja bitte" in cli("--format=json", write("m.txt", wrapped(lead + text, 60))).out


def test_added_blanks_and_combining_accents_do_not_change_the_width(read):
    text = "sent " + line(envelope(INCIDENT, GOOD))
    rows = [text[start : start + 80] for start in range(0, len(text), 80)]
    assert read("".join(row + "  \n" for row in rows)) == [CLEAN]
    assert read("".join(row + " " * (n % 3) + "\n" for n, row in enumerate(rows))) == [CLEAN]
    assert read(unicodedata.normalize("NFD", wrapped(text))) == [CLEAN]


def test_a_fault_across_two_rows_has_no_code(read):
    text = "sent " + line({"issue": "Rauch aus einer Halle", "zzzz": 1} | GOOD)
    assert read(wrapped(text, text.index("zzzz") + 2)) == [(None, ["unknown-property"])]
    assert read(wrapped(text, text.index("zzzz") - 1)) == [(464, ["unknown-property"])]


def test_a_senders_line_break_in_a_text_does_not_pass(read):
    text = line(GOOD).replace("über den", "über\nden")
    assert read(f"10:00:01 sent {text}\n") == [UNREADABLE]
    assert read(text, "m.json") == [NO_JSON]


def test_lines_that_cannot_be_joined_are_one_finding_and_no_size_limit(cli, write):
    text = textwrap.fill("sent " + line(BAD), 60, break_long_words=False, break_on_hyphens=False)
    run = cli("--format=json", write("m.txt", FIRST + text + "\n"))
    assert (run.rules, "size limit" in run.out) == (["unreadable-capture"], False)


@pytest.mark.parametrize(("mark", "is_said"), [("", False), ("... [truncated]", True)])
def test_a_size_limit_is_named_only_with_a_sign_of_one(cli, write, mark, is_said):
    run = cli("--format=json", write("m.log", f"10:00:01 sent {line(GOOD)[:120]}{mark}\n"))
    assert (run.rules, "size limit" in run.out) == (["incomplete-capture"], is_said)


def test_broken_json_has_a_code_only_where_it_was_surely_sent(read):
    masked = line(GOOD).replace('"additionalInformation"', '"issue": ***, "additionalInformation"')
    assert read(f"10:00:01 sent {masked}\n") == [UNREADABLE]
    assert read(masked, "m.log") == [UNREADABLE]
    assert read(masked, "m.json") == [NO_JSON]
    assert read(line(har((SEND, masked, 502, {}))), "m.har")[0] == NO_JSON
    sent = line(changed(envelope(), {"/payload/data": masked}))
    assert read(f"10:00:01 sent {sent}\n") == [NO_JSON]
    assert read(wrapped(f"10:00:01 sent {sent}")) == [UNREADABLE]


def test_no_recorder_adds_a_trailing_comma(read):
    assert read(f"10:00:01 sent {line(GOOD)[:-1]},}}\n") == [NO_JSON]


@pytest.mark.parametrize("row", ["{n} {json}\n", "{json}\n", "10:00:0{n} sent {json}\n"])
def test_a_cut_row_does_not_swallow_the_next(read, sampled, row):
    text = line(GOOD)
    for end in sampled(range(70, len(text) - 1), every=10):
        rows = row.format(n=1, json=text[:end]) + row.format(n=2, json=line(BAD))
        [(code, _), second] = read(rows)
        assert (code, second) == (None, (464, ["wrong-type"])), rows


LISTED = {name: [value] for name, value in REPLY.items()}
DOTTED = {f"body.{name}": value for name, value in REPLY.items()}


@pytest.mark.parametrize("view", [LISTED, DOTTED])
def test_a_log_stores_view_is_not_the_message(read, view):
    assert read(FIRST + line({"_id": "x", "fields": view}) + "\n") == [CLEAN, UNREADABLE]
    assert read(line({"_source": REPLY, "fields": view}), "m.json") == [CLEAN]


@pytest.mark.parametrize("view", [LISTED, DOTTED, REPLY])
def test_the_text_beside_extracted_fields_is_checked_once(read, view):
    text = line(REPLY | {"status": "maybe"})
    record = {"result": {"_raw": text, "message": text, "host": "a", **view}}
    assert read(line(record), "m.json") == [(464, ["invalid-value"])]


def test_a_name_that_a_wrap_has_split_is_a_sign(read):
    text = "10:00:02 got 'sharedInci\n   dentId': '7a1f3c52', 'status': 'maybe'\n"
    assert read(FIRST + text) == [CLEAN, UNREADABLE]


def test_many_mentions_do_not_hide_a_message(read):
    text = "10:00:02 looked up sharedIncidentId\n" * 60 + "got 'sharedIncidentId': '7a1f3c52'\n"
    assert read(FIRST + text) == [CLEAN, UNREADABLE]
