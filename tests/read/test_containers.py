"""Messages are read from each kind of container, in each encoding."""

import base64
import codecs
import gzip
import json

import pytest
from support.checking import check, check_all, found, rules_of, spanned
from support.exchanges import har
from support.messages import ANSWER, INCIDENT, envelope, line, lines, pretty, received, valid
from support.paths import FIXTURES

GOOD = valid(INCIDENT)
BAD = valid(INCIDENT, {"/additionalInformation": "Tür “zu” €", "/zz": 1})
SEND = "https://router.example/ucrm/client/v0/messaging/send"
SAVED = {
    "utf-8 with a mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzipped utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}
CONTAINERS = {
    "lines": lines(GOOD, BAD, GOOD),
    "lines with gaps": "\n" + lines(GOOD, BAD, GOOD).replace("\n", "\n\n").rstrip(),
    "no separator": line(GOOD) + line(BAD) + " " + line(GOOD),
    "array": pretty([GOOD, BAD, GOOD]),
    "array on one line": line([GOOD, BAD, GOOD]),
    "documents": pretty(GOOD) + pretty(BAD) + pretty(GOOD),
    "curl": f"HTTP/1.1 100 Continue\n\nHTTP/2 200\nA: b\n\n{line(GOOD)}"
    f"HTTP/2 200\n\n{pretty([BAD, GOOD])}",
    "har": pretty(har(*(("/x", line(body), 204, {}) for body in (GOOD, BAD, GOOD)))),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_each_container_gives_its_messages(container):
    text = CONTAINERS[container]
    results = check_all(text)
    assert rules_of(results) == [[], ["unknown-property"], []]
    assert spanned(text, results[1].findings[0]).replace("\\", "") == '"zz"'
    for save in SAVED.values():
        assert check_all(save(text)) == results


@pytest.mark.parametrize("container", CONTAINERS)
def test_windows_1252_adds_one_warning_for_each_message(container):
    text = CONTAINERS[container]
    results = check_all(text.encode("cp1252"))
    assert [rules[:1] for rules in rules_of(results)] == [["legacy-encoding"]] * 3
    assert [r.findings[1:] for r in results] == [r.findings for r in check_all(text)]


@pytest.mark.parametrize(
    "broken",
    ['{"sharedIncidentId": "b7e2', '{"a": [', '{"a":', "{'a': 1}", "not json", '{"a": 1}}', "{"],
)
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_broken_line_does_not_hide_the_rest(broken, position):
    rows = [line(GOOD), line(GOOD)]
    rows.insert(position, broken)
    results = check_all("\n".join(rows) + "\n")
    assert [(r.line, r.valid) for r in results] == [(n + 1, n != position) for n in range(3)]


def test_a_broken_document_does_not_hide_the_rest():
    cut = "\n".join(pretty(GOOD).splitlines()[:12]) + "\n"
    assert rules_of(check_all(cut + pretty(BAD))) == [["invalid-json"], ["unknown-property"]]


@pytest.mark.parametrize(
    ("text", "cause", "place"),
    [
        ('{\n  // Einsatz\n  "a": 1\n}', "comment", "// Einsatz"),
        ('{"a": 1 /* x */}', "comment", "/*"),
        ('{"a": 1,\n}', "trailing comma", ","),
        ('{"a": [1, 2,]}', "trailing comma", ","),
        ("{'a': 1}", "single quotes", "'"),
        ("{“a”: 1}", "typographic", "“"),
        ('{"a": „x“}', "typographic", "„"),
        ('{"a": NaN}', "NaN", "NaN"),
        ('{"a": -Infinity}', "Infinity", "-Infinity"),
        ('{"a": True}', "true, false and null", "True"),
        ('{"lat": 48,137, "lon": 1}', "decimal comma", "48,137"),
        ('{"ä": 01067}', "not a JSON number", "1"),
        ('{"a": "C:\\dir"}', "backslash", "d"),
        ('{\n "a": 1\n "b": 2\n}', "comma is missing", '"'),
        ('{"a": "Tür', "cut off", "r"),
        ("```json", "Markdown", "```"),
        ("<html></html>", "HTML", "<"),
        ("", "empty", ""),
        (" \n\n", "empty", ""),
    ],
)
def test_invalid_json_names_its_cause(text, cause, place):
    result = check(text)
    assert (found(result), result.ucri_code) == ([("invalid-json", "")], 465)
    assert cause in result.findings[0].message
    assert spanned(text, result.findings[0]) == place


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (gzip.compress(pretty(GOOD).encode())[:-5], "cut off"),
    ],
)
def test_files_that_are_no_text(content, cause):
    assert cause in check_all(content)[-1].findings[0].message


def test_a_duplicate_key_names_both_places():
    text = pretty(valid(ANSWER)).replace('  "status"', '  "status": 5,\n  "status"')
    [finding] = check(text).findings
    assert (finding.rule, finding.line, finding.related.span.line) == ("duplicate-key", 5, 4)
    assert "line 4, column 3" in finding.message
    assert found(check(envelope(ANSWER, text))) == [("duplicate-key", "/payload/data/status")]


def test_half_a_surrogate_pair_is_garbled_text():
    assert found(check(json.dumps(GOOD | {"issue": "\ud83d"}))) == [("garbled-text", "/issue")]


def test_a_har_skips_and_counts_other_traffic(cli):
    run = cli("--format=json", FIXTURES / "captures/traffic.har")
    assert [message["ucri_code"] for message in run.json["messages"]] == [*[None] * 5, 464, None]
    assert run.json["summary"]["skipped"] == 1


def test_a_base64_body_is_pointed_at_as_a_whole():
    body = base64.b64encode(line(envelope(INCIDENT, BAD)).encode()).decode()
    text = pretty(har(("/x", None, 200, {"text": body, "encoding": "base64"})))
    assert spanned(text, check(text).findings[0]) == f'"{body}"'


def test_a_url_says_what_its_body_must_be():
    peer = SEND.replace("client", "p2p")
    results = check_all(
        har(
            (SEND, "{}", 502, {"text": "<html>"}),
            (SEND, "{,", 0, {}),
            (peer, line(envelope()), 0, {}),
        )
    )
    assert [result.ucri_code for result in results] == [460, 465, 480]


def test_a_log_gives_only_its_ucri2():
    reply = {"messages": [received(envelope(INCIDENT, BAD))], "maxMessages": 1}
    text = (
        f"12:00 INFO {{pool}} sent {line(GOOD)} and {line(BAD)} ok\n"
        '12:01 stats {"id": 7, "status": "idle"} {"broken": \n'
        f"12:02 body={line(line(BAD))}\n"
        f"{line({'level': 'debug', 'msg': line(BAD), 'http': {'body': reply}})}\n"
        f"12:03 dump {pretty(GOOD)}"
        f"12:04 cut {line(GOOD)[:90]}\n"
    )
    results = check_all(text, input_format="log")
    unknown = ["unknown-property"]
    assert rules_of(results) == [[], unknown, unknown, unknown, unknown, [], ["incomplete-capture"]]
    assert {spanned(text, r.findings[0]).replace("\\", "") for r in results[1:5]} == {'"zz"'}


def test_a_forced_format_is_obeyed():
    assert rules_of(check_all(lines(GOOD, GOOD), input_format="json")) == [["invalid-json"]]
    assert "no HAR" in check(GOOD, input_format="har").findings[0].message


def test_the_fixture_captures(cli):
    assert cli(FIXTURES / "captures/curl.txt").out == "2 messages: 2 valid. Read as: HTTP.\n"
    run = cli("--input-format=log", "--format=json", FIXTURES / "captures/client.log")
    assert (run.rules, run.json["summary"]["skipped"]) == (["compact-date"], 1)


@pytest.mark.parametrize("name", [r'"\ud83d"', r'"a\udc00\ud83d\ude00"'])
def test_half_a_surrogate_pair_in_a_name_is_located(name):
    text = line(GOOD).replace("{", f"{{{name}: 1, ", 1)
    [finding] = check(text).findings
    assert (finding.rule, spanned(text, finding)) == ("unknown-property", name)


@pytest.mark.parametrize(
    "dress",
    [
        lambda text: f'level=info tag="x" msg={line(f"grüße {text} (2 ms)")} n=1',
        lambda text: line({"log": f"12:00 «sent» {text}\n", "stream": "stdout"}),
        lambda text: line({"log": f"msg={line(f'sent {text}')}"}),
        lambda text: f"msg={line('sent ' + pretty(json.loads(text)))}",
    ],
)
def test_a_log_may_have_text_around_a_quoted_message(dress):
    text = f"{dress(line(GOOD))}\n{dress(line(BAD))}\n"
    good, bad = check_all(text, input_format="log")
    assert (good.valid, bad.line, spanned(text, bad.findings[0]).strip('\\"')) == (True, 2, "zz")


@pytest.mark.parametrize(
    ("schema", "rules"),
    [
        (None, [[]]),
        ("classification_catalogue", [[], ["invalid-format"]]),
        ("classification_catalogue/1.0/request", [[], ["invalid-format"]]),
    ],
)
def test_common_names_in_a_log_count_for_the_app_asked_for(schema, rules):
    text = f'x {line(valid("classification_catalogue/1.0/request"))}\nx {{"requestId": "42"}}\n'
    assert rules_of(check_all(text, input_format="log", schema=schema)) == rules


def test_a_damaged_capture_has_no_router_code():
    archive = pretty(har(("/x", line(GOOD), 204, {})))
    for content in (archive[:-40], gzip.compress(archive.encode())[:-40]):
        assert {(r.valid, r.ucri_code) for r in check_all(content)} == {(False, None)}


def test_a_bracket_too_many_is_named():
    assert "is one too many" in check_all(pretty(GOOD) + "}\n")[0].findings[0].message
    assert "has no opening one" in check_all(f" {line(GOOD)}\n}}\n")[-1].findings[0].message


def test_strings_within_strings_end_at_the_depth_limit():
    text = "{}"
    for _ in range(70):
        text = '{"a": "' + text.replace("\\", r"\u005c").replace('"', r"\u0022") + '"}'
    assert rules_of(check_all(text, input_format="log")) == [["limit-exceeded"]]
