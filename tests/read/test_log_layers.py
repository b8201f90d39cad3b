"""Messages inside what loggers and recorders write, found without a flag."""

import gzip
import io
import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checking import spanned, validator
from support.exchanges import har
from support.log_layers import LEGIBLE, PACKED, SEND, docker
from support.messages import INCIDENT, Renamed, changed, envelope, line, lines, pretty, valid

from ucri2_validate import InputError
from ucri2_validate.read.files import archives

GOOD = valid(INCIDENT, {"/additionalInformation": 'Tür "zu", Code C:\\7'})
BAD = changed(GOOD, {"/zz": 1})
SPELLINGS = {
    "one line": line,
    "pretty": lambda message: pretty(message).rstrip(),
    "envelope": lambda message: line(envelope(INCIDENT, message)),
}
READABLE = LEGIBLE | PACKED


def verdicts(run):
    return [[f["rule"] for f in message["findings"]] for message in run.json["messages"]]


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("layer", READABLE)
def test_a_layer_is_peeled_off(write, layer, spelling):
    good, bad = (READABLE[layer](SPELLINGS[spelling](message)) for message in (GOOD, BAD))
    [result] = validator().validate_paths(write("good.txt", good))
    assert (result.schema, result.findings, bool(result.read_as)) == (INCIDENT, (), True)
    [result] = validator().validate_paths(write("bad.txt", bad))
    assert ([f.rule for f in result.findings], result.ucri_code) == (["unknown-property"], 464)
    if layer in LEGIBLE:
        place = spanned(bad, result.findings[0])
        assert "zz" in place and len(place) < 30


@pytest.mark.parametrize("outer", ["docker", "log record", "csv", "har", "prefixed lines", "xml"])
@pytest.mark.parametrize("inner", ["dated line", "colours", "logfmt", "mock", "nginx", "csv"])
def test_layers_stack(write, outer, inner):
    for message, rules in ((GOOD, []), (BAD, ["unknown-property"])):
        text = READABLE[outer](READABLE[inner](line(message)))
        [result] = validator().validate_paths(write("m.txt", text))
        assert [finding.rule for finding in result.findings] == rules


@given(
    layer=st.sampled_from(sorted(READABLE)),
    damage=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=4))),
)
def test_a_damaged_layer_gives_a_result(write, layer, damage):
    content = READABLE[layer](pretty(BAD)).encode()
    for share, length, new in damage:
        start = int(share * len(content))
        content = content[:start] + new + content[start + length :]
    try:
        results = validator().validate_paths(write("m.txt", content))
    except InputError as error:
        assert "no message" in str(error)
        return
    for found in (finding for result in results for finding in result.findings):
        assert (1, 1) <= (found.line, found.column) <= (found.end_line, found.end_column)


def test_text_around_json_stays_an_error_where_json_is_promised(cli, write):
    text = f"sending {line(GOOD)}\n"
    assert cli(write("m.log", text)).code == 0
    assert cli("--format=json", write("m.json", text)).rules == ["invalid-json"]
    assert cli("--format=json", "--input-format=json", "m.log").rules == ["invalid-json"]
    assert not validator().validate(text).valid


@pytest.mark.parametrize("layer", ["log record", "mock", "csv", "dated line"])
def test_what_was_found_inside_is_never_repaired(cli, write, layer):
    text = LEGIBLE[layer](line(changed(GOOD, {"/sentByDispatcherAt": "2026-03-09T16:21:09"})))
    path = write("m.txt", text)
    [finding] = cli("--fix", "--format=json", path).json["messages"][0]["findings"]
    assert (path.read_bytes(), finding["fixable"]) == (text.encode(), False)


@pytest.mark.parametrize(
    "text",
    [
        f"16:21:09 sending {line(GOOD)[:200]}... [truncated]\n",
        line({"__CURSOR": "s=1", "MESSAGE": None}),
        line(har((SEND.replace("send", "receive"), "", 200, {"size": 1864}))),
        f"> POST {SEND} HTTP/1.1\n> Content-Length: 1864\n>\n}} [1864 bytes data]\n",
    ],
)
def test_what_the_recorder_dropped_is_said_and_counted(cli, write, text):
    run = cli("--format=json", write("m.txt", text))
    assert (run.rules, run.json["messages"][0]["ucri_code"]) == (["incomplete-capture"], None)
    assert "Not checked: 1 incomplete" in " ".join(cli("m.txt").out.split())


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (b"\xd4\xc3\xb2\xa1\x02\x00\x04\x00" + bytes(40), "tshark"),
        (b"2281:4:type;4:http;7:version;2:21#", "mitmdump"),
        (f"sent {GOOD!r}\n", "json.dumps"),
    ],
)
def test_a_form_that_is_not_read_is_named_with_its_conversion(cli, write, content, remedy):
    [message] = cli("--format=json", "--skip-unknown", write("m.dat", content)).json["messages"]
    [finding] = message["findings"]
    assert (finding["rule"], message["ucri_code"]) == ("unreadable-capture", None)
    assert remedy in finding["hint"]


@pytest.mark.parametrize(
    "other",
    [
        {"$schema": "https://json-schema.org/draft/2020-12/schema", "examples": [BAD]},
        {"openapi": "3.1.0", "components": {"examples": {"a": {"value": BAD}}}},
        {"item": [{"body": {"raw": line(GOOD | {"sharedIncidentId": "{{id}}"})}}]},
        {"@t": "2026-03-09T16:21:09Z", "Incident": GOOD | {"$type": "Incident"}},
    ],
)
def test_what_only_quotes_a_message_raises_no_alarm(cli, write, other):
    assert cli("--skip-unknown", "--strict", write("other.json", other)).code == 0


def test_an_envelope_in_another_letter_case_is_recognised(cli, write):
    names = {f"/{name}": Renamed(name.title()) for name in ("source", "destinations", "payload")}
    run = cli("--skip-unknown", "--format=json", write("m.json", changed(envelope(), names)))
    assert (run.code, run.json["messages"][0]["ucri_code"]) == (1, 460)


@pytest.mark.parametrize("spell", [line, pretty])
def test_the_size_limit_applies_to_each_entry(cli, write, spell):
    large = changed(GOOD, {"/issue": "x" * 20_000})
    messages = [GOOD] * 30 + [large, BAD]
    archive = har(*(("/x", line(message), 204, {}) for message in messages))
    for name, content in (("m.har", archive), ("m.json", messages)):
        run = cli("--format=json", "--max-size=10K", write(name, spell(content)))
        assert verdicts(run) == [[]] * 30 + [["limit-exceeded"], ["unknown-property"]]


def test_a_cut_off_har_has_its_complete_entries_checked(cli, write):
    text = pretty(har(*(("/x", line(message), 204, {}) for message in (BAD, GOOD, GOOD))))
    run = cli("--format=json", write("m.har", text[:-400]))
    assert verdicts(run) == [["unknown-property"], [], ["invalid-json"]]


def test_a_zip_is_read_like_a_folder(cli, write):
    inner = zipped({"b.jsonl.gz": gzip.compress(lines(BAD).encode())})
    files = {"a.log": docker(line(GOOD)), "logo.png": b"\x89PNG\0\0", "in/more.zip": inner}
    run = cli("--format=json", write("m.zip", zipped(files)))
    assert [(message["source"], message["valid"]) for message in run.json["messages"]] == [
        ("m.zip!a.log", True),
        ("m.zip!in/more.zip!b.jsonl.gz", False),
    ]


def test_a_zip_beyond_its_limits_does_not_pass(cli, write, monkeypatch):
    deep = line(GOOD)
    for _ in range(archives.MAX_ZIP_DEPTH + 1):
        deep = zipped({"m": deep})
    assert cli("--format=json", write("deep.zip", deep)).rules == ["unreadable-capture"]
    large = write("large.zip", zipped({"m.json": json.dumps(GOOD) + " " * 20_000}))
    assert cli("--format=json", "--max-size=10K", large).rules == ["limit-exceeded"]
    monkeypatch.setattr(archives, "MAX_ZIP_MEMBERS", 3)
    many = write("many.zip", zipped({f"{n}.json": line(GOOD) for n in range(5)}))
    assert verdicts(cli("--format=json", many)) == [[], [], [], ["unreadable-capture"]]
