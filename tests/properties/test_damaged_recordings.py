"""Whatever a recorder does, a faulty message never passes and a valid one is not blamed."""

import base64
import io
import random
import zipfile

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support.log_layers import LEGIBLE, PACKED, UNKNOWN
from support.messages import (
    ANSWER,
    INCIDENT,
    RESOURCES,
    WITH_PATIENT,
    envelope,
    line,
    pretty,
    valid,
)

LAYERS = LEGIBLE | PACKED | UNKNOWN
SPELLINGS = {
    "one line": lambda schema, message: line(message),
    "pretty": lambda schema, message: pretty(message).rstrip(),
    "envelope": lambda schema, message: line(envelope(schema, message)),
}


def cut(text, width):
    # A shorter stump may hold no sign of UCRI2, and then nobody could tell that it was a message.
    return "".join(row[: 400 + 8 * width] + "\n" for row in text.splitlines())


def wrapped(text, width, indent=""):
    rows = text.splitlines()
    parts = ([row[start : start + width] for start in range(0, len(row), width)] for row in rows)
    return "".join(f"\n{indent}".join(row) + "\n" for row in parts)


def reordered(text, seed):
    rows = text.splitlines()
    random.Random(seed).shuffle(rows)
    return "".join(row + "\n" for row in rows)


DAMAGE = {
    "none": lambda text, _: text,
    "cut": cut,
    "wrapped": wrapped,
    "wrapped with an indent": lambda text, width: wrapped(text, width, "    "),
    "reordered": reordered,
}


def recordings(layers, names, **more):
    return given(
        schema=st.sampled_from([INCIDENT, WITH_PATIENT, RESOURCES, ANSWER]),
        spelling=st.sampled_from(sorted(SPELLINGS)),
        stack=st.lists(st.sampled_from(sorted(layers)), min_size=1, max_size=2),
        damage=st.sampled_from(sorted(DAMAGE)),
        width=st.integers(40, 200),
        name=st.sampled_from(names),
        **more,
    )


def recorded(schema, message, spelling, stack, damage, width):
    text = SPELLINGS[spelling](schema, message)
    for layer in stack:
        text = LAYERS[layer](text)
    return DAMAGE[damage](text, width)


@recordings(
    LAYERS,
    ["m.log", "m.txt", "m.json", "m.jsonl"],
    flags=st.sampled_from([[], ["--skip-unknown"]]),
)
def test_a_faulty_message_never_passes(
    cli, write, schema, spelling, stack, damage, width, name, flags
):
    # Packed twice, a message is so long that a cut leaves none of its names.
    assume(damage != "cut" or len(stack) == 1 or not PACKED.keys() & stack)
    text = recorded(schema, {"zz": 1} | valid(schema), spelling, stack, damage, width)
    # The valid file keeps the run from failing merely because it holds no message.
    run = cli("--format=json", write(name, text), write("other.json", valid(ANSWER)), *flags)
    assert run.code == 1 or run.json["summary"]["unchecked"]


# The unknown layers rewrite the JSON itself, which its sender may just as well have done.
@recordings(LEGIBLE | PACKED, ["m.log"])
def test_a_valid_message_gets_no_code(cli, write, schema, spelling, stack, damage, width, name):
    # An HTTP head marks the bounds of its body, so what a layer did there counts as sent.
    assume(len(stack) == 1 or not {"http", "chunks"} & {*stack})
    text = recorded(schema, valid(schema), spelling, stack, damage, width)
    run = cli("--format=json", write(name, text))
    codes = {message["ucri_code"] for message in run.json["messages"]} - {None}
    if damage == "reordered":
        # Mixed lines may make other well-formed JSON, or another body of the same length.
        codes -= {464, 465} if stack in (["http"], ["chunks"]) else {464}
    assert not codes


def mailed(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("noise.bin", random.Random(1).randbytes(30_000))
        archive.writestr("m.json", content)
    return "Content-Transfer-Encoding: base64\n\n" + base64.encodebytes(file.getvalue()).decode()


def test_a_zip_in_a_mail_is_named_if_it_holds_a_message(cli, write):
    run = cli("--format=json", write("m.eml", mailed(line(valid(ANSWER)))))
    assert run.rules == ["unreadable-capture"]
    assert "attachment" in run.json["messages"][0]["findings"][0]["hint"]
    other = write("other.json", valid(ANSWER))
    assert cli("--strict", write("m.eml", mailed("Dienstplan " * 50)), other).code == 0


@pytest.mark.parametrize("layer", ["dated line", "url", "base64", "base64 in lines", "journal"])
def test_a_mentioned_id_raises_no_alarm(cli, write, layer):
    text = LAYERS[layer](f"took over sharedIncidentId={valid(ANSWER)['sharedIncidentId']}")
    assert cli("--strict", write("m.log", text), write("other.json", valid(ANSWER))).code == 0


def test_a_piece_of_a_truncated_message_gets_no_code(cli, write):
    run = cli("--format=json", write("m.log", "sent " + pretty(valid(RESOURCES))[1:]))
    assert (run.code, {message["ucri_code"] for message in run.json["messages"]}) == (1, {None})


def test_a_blank_after_half_a_name_is_not_part_of_it(cli, write):
    text = f"16:21:09 sending {line(valid(ANSWER))}\n".replace("Dispatcher", "Dispa \ntcher")
    assert cli("--strict", write("m.log", text)).code == 0


def test_a_wrap_between_prefixed_lines_hides_no_name(cli, write):
    text = recorded(ANSWER, valid(ANSWER), "pretty", ["prefixed lines"], "wrapped", 46)
    assert cli("--format=json", write("m.log", text)).json["summary"]["unchecked"]


def test_base64_is_noticed_although_its_rows_start_inside_a_group(cli, write):
    text = recorded(ANSWER, valid(ANSWER), "envelope", ["dated line", "base64"], "wrapped", 87)
    assert cli("--format=json", write("m.log", text)).rules == ["unreadable-capture"]
