"""A large file gives what the same bytes give on stdin, wherever its parts are cut."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.log_layers import LEGIBLE, SEND, WRAPPED
from support.messages import INCIDENT, envelope, line, pretty, valid

from ucri2_validate.run.workers import parallel, parts

FAULTY = line(envelope(INCIDENT, valid(INCIDENT, {"/missionLocation": ...})))
REFUSAL = f'calling {SEND}\n400\n{{"reason": "no"}}'
STRETCHING_OVER_LINES = [
    REFUSAL,
    pretty(envelope()).rstrip(),
    FAULTY[:300],
    str(valid(INCIDENT)),
    *(layer(FAULTY) for layer in (LEGIBLE | WRAPPED).values()),
]
CALM = f"16:21:09 INFO sending {line(envelope())}\n16:21:10 INFO nothing is waiting\n"


def as_records(log):
    return "".join(line({"log": row, "stream": "stdout"}) + "\n" for row in log.splitlines(True))


def verdicts(run):
    """Text that is no JSON has the line at which its batch began, so only its findings' count."""
    return run.code, [
        (m["schema"] and m["line"], m["schema"], [(f["rule"], f["line"]) for f in m["findings"]])
        for m in run.json["messages"]
    ]


def agree(cli, write, log, first_size, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parallel, "_LARGE_FILE", 0)
        patch.setattr(parts, "FIRST_PART_SIZE", first_size)
        patch.setattr(parts, "PART_SIZE", size)
        as_file = verdicts(cli("--jobs=1", "--format=json", write("gateway.txt", log)))
    assert as_file == verdicts(cli("--format=json", stdin=log))
    return as_file[0]


@pytest.mark.parametrize("form", [str, as_records])
def test_a_refusal_fails_wherever_it_is_cut_from_its_url(cli, write, form):
    log = form(f"{CALM * 2}{REFUSAL}\n{CALM * 2}")
    line_ends = [index + 1 for index, byte in enumerate(log.encode()) if byte == ord("\n")]
    assert {agree(cli, write, log, end, 3000) for end in line_ends} == {1}


@given(
    middle=st.sampled_from(STRETCHING_OVER_LINES),
    form=st.sampled_from([str, as_records]),
    first_size=st.integers(1500, 6000),
    size=st.integers(1500, 4000),
)
def test_a_file_and_stdin_agree(cli, write, middle, form, first_size, size):
    agree(cli, write, form(f"{CALM * 2}{middle}\n{CALM}{middle}\n{CALM}"), first_size, size)
