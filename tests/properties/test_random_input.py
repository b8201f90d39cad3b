"""Any input gives a result with true spans, and redaction lets none of it out."""

import gzip
import json
import re
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st
from support.checking import FORMATS, check_all, spanned, validator
from support.exchanges import har
from support.faults import damaged_messages, places
from support.messages import envelope, line, lines, pretty, received, valid
from support.paths import FIXTURES
from support.signing import registry

from ucri2_validate import InputError
from ucri2_validate.read.files import streams

SAMPLES = [path.read_bytes() for path in sorted(FIXTURES.glob("[cf]*/*"))]
SPLINTERS = [
    *(bytes([byte]) for byte in b'{}[]",:\\\n\r \0\xe4'),
    b"\\u",
    b"\\ud83d",
    b"1e999",
    b"\xef\xbb\xbf",
]
SPELLINGS = st.sampled_from([line, pretty, json.dumps])


@st.composite
def damaged_files(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 1, 5, 100, 10**6]))
        content = content[:start] + draw(st.sampled_from([b"", *SPLINTERS])) + content[end:]
    return content


any_bytes = st.binary() | st.lists(st.sampled_from(SPLINTERS)).map(b"".join) | damaged_files()


@given(
    any_bytes,
    st.sampled_from(["auto", "auto", "json", "jsonl", "har", "http", "log"]),
    st.booleans(),
)
def test_any_bytes_give_a_result(content, input_format, zipped):
    options = {"input_format": input_format, "flows": True, "registry": FIXTURES / "registry.json"}
    try:
        results = validator(**options).validate_all(gzip.compress(content) if zipped else content)
    except InputError as error:
        assert "no message" in str(error)
        return
    for finding in (finding for result in results for finding in result.findings):
        assert (1, 1) <= (finding.line, finding.column) <= (finding.end_line, finding.end_column)


@given(content=damaged_files(), size=st.integers(16, 300), name=st.sampled_from(["m.json", "m"]))
def test_the_size_of_the_reads_changes_nothing(monkeypatch, write, content, size, name):
    def documents(chunk_size):
        monkeypatch.setattr(streams, "CHUNK_SIZE", chunk_size)
        return validator().validate_paths(write(name, b'{"first": 1,\n"pad": 2}\n' + content))

    assert documents(size) == documents(2**20)


@given(damaged_messages(), SPELLINGS, st.lists(SPELLINGS, max_size=2))
def test_every_span_holds_what_its_pointer_names(damaged, spell, wrappers):
    """Both engines run, so this also holds the shortcuts to the full check."""
    schema, message = damaged
    text, prefix = spell(message), ""
    if wrappers:
        text = wrappers[0](envelope(re.sub("-draft.", "", schema), text))
        prefix = "/payload/data"
    if len(wrappers) > 1:
        text = wrappers[1](har(("/x", text, 204, {})))
    [result] = check_all("\n " + text)
    for finding in result.findings:
        if not finding.pointer.startswith(prefix):
            continue
        written = spanned("\n " + text, finding)
        for _ in wrappers:
            written = json.loads(f'"{written}"')
        name, value = None, message
        for step in finding.pointer.removeprefix(prefix).split("/")[1:]:
            name = step.replace("~1", "/").replace("~0", "~")
            value = value[int(name) if isinstance(value, list) else name]
        on_key = finding.category == "property" or finding.rule == "outdated-version"
        assert json.loads(written) == (name if on_key and name is not None else value)


MARKER = "QXZ"
marked_text = st.sampled_from(
    [f"{MARKER} Ã¤", f"{MARKER}," * 700, "19480217", "17.02.1948", "de", "1948-02-17 04:17:00"]
)
marked_values = marked_text | st.sampled_from(
    [481516, 4815.16, [MARKER], {MARKER: {MARKER: f"{MARKER}Ã¤"}}]
)


def with_markers(message, everywhere):
    """Free text gets a marker always, ids and times only `everywhere`."""
    text = line(message)
    for _, value in places(valid("incident_transfer_with_patient/1.0/incident")):
        if isinstance(value, str) and len(value) > 5 and (everywhere or " " in value):
            text = text.replace(line(value), line(value + MARKER))
    return text


@given(
    damaged=damaged_messages(
        marked_values, st.sampled_from([MARKER, f"{MARKER}/x", "DateOfBirth"])
    ),
    everywhere=st.booleans(),
    cut=st.integers(1, 900),
)
def test_redaction_lets_no_marker_out(cli, write, damaged, everywhere, cut):
    schema, message = damaged
    text = with_markers(message, everywhere)
    sent = envelope(
        schema, text, "2.999.481516", "2.999.481516.1", messageId=MARKER, signature=MARKER
    )
    reply = {"messages": [received(sent | {MARKER: "Ã¤"})], "maxMessages": MARKER}
    named = envelope(f"{MARKER}/{MARKER}/{MARKER}", MARKER, MARKER, sentDate="1948-02-17T04:17:00Z")
    request = valid("resource_request/1.0/resource_deployed", {"/resourceRequestId": MARKER})
    fixable = valid("patient_transfer/1.0/incident", {"/patient/dateOfBirth": "19480217"})
    broken = [
        text[:cut] + MARKER,
        f'{{"{MARKER}": 1, "{MARKER}": 2, {text[1:]}',
        line({MARKER: message}),
    ]
    write("m.jsonl", "\n".join([text, *broken, lines(sent, reply, named, request, fixable)]))
    write("registry.json", registry())
    flags = ["--flows", "--registry=registry.json", "--diff", "-v", "m.jsonl"]
    flags += [f"--report={name}:out.{name}" for name in FORMATS]

    run = cli(*flags, "--redact")
    redacted = run.out + run.err + "".join(Path(f"out.{f}").read_text("utf-8") for f in FORMATS)
    for secret in (
        MARKER,
        ".481516",
        " 481516",
        "4815.16",
        "19480217",
        "1948-02",
        "04:17",
        "Ottersberg",
        "Wendelborn",
    ):
        assert secret not in redacted
    assert "/patient/dateOfBirth" in redacted
    assert "YYYY-MM-DD" in redacted
