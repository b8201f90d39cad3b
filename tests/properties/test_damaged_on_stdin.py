"""Damaged JSON fails on stdin as it does in a file, and a recorder's text does no harm."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.messages import INCIDENT, WITH_PATIENT, envelope, line, pretty, valid
from support.paths import FIXTURES
from support.sweeps import sample

MESSAGES = [json.loads(path.read_bytes()) for path in sorted((FIXTURES / "valid").rglob("*.json"))]
MESSAGES += [envelope(INCIDENT), envelope(WITH_PATIENT)]
LONGER = valid(WITH_PATIENT)
LAYOUTS = [line, pretty, lambda value: pretty(value).replace("\n", "\r\n")]


def closed_early(message, layout, number):
    """The brace closes after one of the members, with or without the comma that followed it."""
    members = list(({"internalId": "A-1"} | message).items())
    cut = 1 + number % (len(members) - 1)
    rest = layout(dict(members[cut:]))[1:]
    return layout(dict(members[:cut])).rstrip() + "," * (number % 2) + rest


def over_a_longer_one(message, layout, number):
    earlier = layout(LONGER).rstrip()
    return layout(message) + earlier[-1 - number % (len(earlier) - 2) :] + "\n"


DAMAGES = {
    "closed early": closed_early,
    "the tail of a longer one": over_a_longer_one,
    "doubled braces": lambda message, layout, _: "{" + layout(message).rstrip() + "}\n",
    "one brace too many": lambda message, layout, n: layout(message) + "}]"[n % 2],
    "NUL padding": lambda message, layout, n: layout(message) + "\0" * (1 + n % 600),
    "leading NULs": lambda message, layout, n: "\0" * (2 + n % 600) + layout(message),
    "no opening brace": lambda message, layout, _: layout(message)[1:],
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("flags", sample(["", "--skip-unknown"], every=2))
@given(
    message=st.sampled_from(MESSAGES),
    layout=st.sampled_from(LAYOUTS),
    number=st.integers(0, 5000),
    after_a_line=st.booleans(),
)
def test_stdin_fails_as_a_file_does(
    cli, write, damage, flags, message, layout, number, after_a_line
):
    text = (line(LONGER) + "\n") * after_a_line + DAMAGES[damage](message, layout, number)
    as_file = cli(*flags.split(), write("m.json", text))
    assert as_file.code == 1 or flags
    assert cli(*flags.split(), stdin=text).code == as_file.code
    assert cli(*flags.split(), write("m.txt", text)).code == as_file.code


@pytest.mark.parametrize("damage", ["closed early", "doubled braces", "NUL padding"])
@pytest.mark.parametrize("layout", [line, pretty])
@pytest.mark.parametrize("around", ["$ cat m.json\n{}\n$ ", "```json\n{}\n```\n"])
def test_it_fails_beside_a_recorders_text_too(cli, damage, layout, around):
    message = valid(INCIDENT) | {"patients": LONGER["patients"]}
    text = DAMAGES[damage](message, layout, len(message) - 2)
    assert cli(stdin=around.replace("{}", text)).code == 1


@pytest.mark.parametrize("layout", [line, pretty])
@pytest.mark.parametrize(
    "around",
    [
        *("{}200", "{}\nHTTP 200\n", "{}[ott@leitstelle ~]$ ", "{}\nPS C:\\Users\\ott> "),
        *("$ cat m.json\n{}\n$ ", "```json\n{}\n```\n", "16:21:09 INFO [main] sent {}\n"),
        *("16:21:09 INFO Request{id=7, body={}}\n", '{}\n16:21:09 INFO pool {"name": "a}b"}\n'),
    ],
)
def test_a_recorders_text_is_harmless(cli, layout, around):
    run = cli("--strict", stdin=around.replace("{}", layout(valid(INCIDENT)).rstrip(), 1))
    assert (run.code, "1 valid" in run.out) == (0, True)


@pytest.mark.parametrize("tail", ['au"}}', 'lenau"\n  }\n}', "417,\n  7\n ]\n}"])
def test_a_tail_may_begin_inside_a_value(cli, tail):
    assert cli(stdin=pretty(valid(INCIDENT)) + tail).code == 1


def test_a_fenced_message_in_a_json_file_is_one_message(cli, write):
    report = cli("--format=json", write("m.json", f"```json\n{pretty(LONGER)}```\n")).json
    [[finding]] = [message["findings"] for message in report["messages"]]
    assert "Markdown fence" in finding["message"]


def test_a_rotated_log_may_begin_inside_json(cli, write):
    text = f'  "idle": 3\n}}\n16:21:09 INFO sent {line(LONGER)}\n'
    assert cli("--strict", write("gateway.log.1", text)).code == 0
