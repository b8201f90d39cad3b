"""The text report collapses repeats, so that a long recording stays short."""

import pytest
from support.messages import A, B, C, lines, pretty, valid
from support.repeated_sends import (
    SENT_AT,
    accepted,
    answer,
    faulty_incident,
    incident,
    message_id,
    refused,
)
from support.sweeps import sample

MANY = range(300)
RECORDINGS = {
    "refused": lambda: refused(map(faulty_incident, MANY)),
    "faulty but accepted": lambda: accepted(map(faulty_incident, MANY)),
    "unanswered": lambda: accepted(map(incident, MANY)),
    "fine": lambda: accepted(sent for n in MANY for sent in (incident(n), answer(n))),
    "one conversation": lambda: refused(
        faulty_incident(1) | {"messageId": message_id(n)} for n in MANY
    ),
}


def timelines(run):
    return run.out.count("times in UTC")


@pytest.mark.parametrize("flags", sample(["--flows", "--conformance --lang=de"], only=["--flows"]))
@pytest.mark.parametrize("name", sample(RECORDINGS, only=["refused"]))
def test_300_sends_take_at_most_150_lines(cli, write, name, flags):
    run = cli(*flags.split(), write("day.har", RECORDINGS[name]()))
    assert "300" in run.out
    assert len(run.out.splitlines()) <= 150


def test_one_conversation_stands_for_those_with_the_same_fault(cli, write):
    sends = [*map(incident, range(30)), *map(answer, range(10)), faulty_incident(30)]
    path = write("day.jsonl", lines(*sends))
    run = cli("--flows", path)
    assert (timelines(run), run.out.count("gets no answer")) == (2, 1)
    for text in ("19 more conversations like this", "21 of 31 conversations", "19 more in day"):
        assert text in run.out
    verbose = cli("--flows", "-v", path)
    assert (timelines(verbose), verbose.out.count("gets no answer")) == (31, 20)
    quiet = cli("--flows", "-q", path)
    assert (timelines(quiet), quiet.out.count("gets no answer")) == (0, 1)


@pytest.mark.parametrize(("number", "drawn"), [(10, 10), (11, 0)])
def test_only_a_few_conversations_are_drawn_without_a_fault(cli, number, drawn):
    sends = [sent for n in range(number) for sent in (incident(n), answer(n))]
    assert timelines(cli("--flows", stdin=lines(*sends))) == drawn


def test_a_long_timeline_is_cut(cli):
    sends = lines(*(incident(1) | {"messageId": message_id(n)} for n in range(50)))
    assert "20 more steps" in cli("--flows", stdin=sends).out
    assert cli("--flows", "-v", stdin=sends).out.count("A -> B") == 50


def test_a_second_party_does_not_drown_in_the_first(cli):
    run = cli(stdin=lines(*(faulty_incident(n, A if n < 20 else C) for n in range(23))))
    assert [run.out.count(f"= party: {party}") for party in (A, C)] == [5, 1]
    assert f"(15 by {A}, 2 by {C})" in " ".join(run.out.split())


@pytest.mark.parametrize("sent", [faulty_incident(7), incident(7)], ids=["message", "flow"])
@pytest.mark.parametrize(
    ("flag", "is_shown"), [("--flows", True), ("--redact-content", True), ("--redact", False)]
)
def test_a_finding_gives_its_messages_envelope(cli, sent, flag, is_shown):
    out = cli("--flows", flag, stdin=lines(sent)).out
    parts = f"from {A}", f"to {B}", f"sent {SENT_AT}", f"messageId {message_id(7)}"
    assert [part in out for part in parts] == [is_shown] * 4


def test_an_envelope_cannot_steer_the_terminal(cli):
    out = cli(stdin=lines(incident(1, source="\x1b[2J\n::error::x"))).out
    assert ("from " in out, "\x1b" in out, "\n::error" in out) == (True, False, False)


@pytest.mark.parametrize("report_format", ["text", "html"])
def test_a_fault_in_each_entry_of_a_catalogue_has_one_count(cli, report_format):
    catalogue = valid("resource_type_catalogue/1.0/response")
    catalogue["catalogue"] = [{"abbreviation": 7, "description": "Boot"}] * 1200
    out = cli(f"--format={report_format}", stdin=pretty(catalogue)).out
    assert ("1,195 more in" if report_format == "text" else ">1,200 findings<") in out
    assert "elsewhere" not in out
    assert "1,100 more" not in out.replace("1,100 more, not listed", "")
