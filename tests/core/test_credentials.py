"""A marked secret reaches no report, wherever it stands and however the file spells it."""

import base64
import html
import json
import re
from pathlib import Path
from urllib.parse import quote

import pytest
from support.checking import FORMATS, validator
from support.exchanges import har
from support.log_layers import (
    LEGIBLE,
    PACKED,
    SEND,
    UNKNOWN,
    docker,
    kubernetes,
    nginx,
    packed,
    table,
)
from support.messages import ANSWER, envelope, line, pretty, valid
from support.sweeps import sample

SECRET = "Zq8Zq8Zq8Zq8"
NUMBER = 737373737373
MARK = re.compile("(?i)zq8|q8z|8zq|73737")
"""Any few characters of the secrets, since a report cuts its lines."""
TOKEN = SEND.replace("messaging/send", "token")
VALUES = (SECRET, f'a", \\"b}} ü{SECRET}', NUMBER, [1, [SECRET]], {"a": "}", SECRET: {"b": SECRET}})
LAYERS = {"none": lambda text: text, **LEGIBLE, **PACKED, **UNKNOWN}
LAYERS["short docker records"] = lambda text: docker(text, 23)
LAYERS["short kubernetes records"] = lambda text: kubernetes(text, 23)
LAYERS["csv in docker"] = lambda text: docker(table(text))


@pytest.fixture
def reported(cli, write):
    """Checks that nothing which is written about the texts holds a secret; gives the findings."""

    def reported(*texts, flags=()):
        paths = [write(f"in/{number}.log", text) for number, text in enumerate(texts)]
        reports = [f"--report={name}:{name}.out" for name in FORMATS]
        run = cli("-v", "--flows", *reports, *flags, *paths)
        cli("--write-baseline", "baseline.out", *flags, *paths)
        shown = {path.name: path.read_text("utf-8") for path in Path().glob("*.out")}
        results = [result for text in texts for result in validator().validate_all(text)]
        findings = [finding for result in results for finding in result.findings]
        shown["api"] = "\n".join(f"{finding!r} {finding.excerpt}" for finding in findings)
        shown["terminal"] = run.out + run.err
        rows = [(name, row) for name, text in shown.items() for row in text.splitlines()]
        assert [(name, row) for name, row in rows if MARK.search(row)] == []
        assert {f"{name}.out" for name in FORMATS} <= shown.keys()
        return findings

    return reported


def faulty(value):
    """An envelope with a credential next to a fault, both in itself and in its data."""
    data = {"password": value, **valid(ANSWER, {"/status": "Accepted"}), "apiKey": value}
    return {"accessToken": value, "ack": "all", **envelope(ANSWER, data), "pwd": value}


@pytest.mark.parametrize("layer", sample(LAYERS, every=6))
def test_a_member_named_like_a_credential_is_masked_under_every_layer(reported, layer):
    # Without quotes, nothing says that a comma or a bracket belongs to a string.
    values = (SECRET, [1, [SECRET]], {SECRET: NUMBER}) if layer == "no quotes" else VALUES
    texts = [line(faulty(value)) for value in values]
    texts += [pretty(faulty(values[-1])), texts[0].replace('"all",', '"all"'), texts[1][:-9]]
    assert reported(*map(LAYERS[layer], texts))


def test_redaction_shows_no_credential_either(reported):
    assert reported(*(table(line(faulty(value))) for value in VALUES), flags=["--redact"])


def test_the_carets_stay_under_the_fault(cli, write):
    rows = cli(write("a.csv", table(line(faulty("ü" + SECRET))))).out.splitlines()
    at = next(number for number, row in enumerate(rows) if '""all""' in row and "*" in row)
    excerpt, carets = next(
        (row, below)
        for row, below in zip(rows[at:], rows[at + 1 :], strict=False)
        if below.count("^") == len('""all""')
    )
    assert excerpt[carets.index("^") :].startswith('""all""')
    assert '*****"", ""ack"": ' in excerpt


def test_a_name_inside_a_credential_is_a_part_of_it(reported):
    text = line(valid(ANSWER))[:-1] + f', "secret": {{"{SECRET}": 1, "{SECRET}": null}}}}'
    assert "/secret/<redacted>" in [finding.pointer for finding in reported(text)]


REPLIES = (
    SECRET,
    f"<html>{SECRET}</html>",
    f"error\n{SECRET}",
    f'"{SECRET}"',
    f"{NUMBER}",
    f'["{SECRET}"]',
    f'{{"jwt": "{SECRET}"}}',
    f'{{"value": "{SECRET}',
    f'{{\n"value":\n"{SECRET}",\n}}',
    f'{{"{SECRET}": 1, "{SECRET}": 2}}',
    f'{{"token": {NUMBER}, "next": "{SECRET}"}}',
)


def as_http(url, status, body):
    head = f"HTTP/1.1 {status} X\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    return f"GET {url} HTTP/1.1\r\n\r\n{head}\r\n\r\n{body}"


RECORDERS = {
    "har": lambda status, body: line(har((TOKEN, None, status, {"text": body}))),
    "packed": lambda status, body: pretty(
        har((TOKEN, None, status, {"text": packed(body), "encoding": "base64"}))
    ),
    "http": lambda status, body: as_http(TOKEN, status, body),
    "http in docker": lambda status, body: docker(as_http(TOKEN, status, body)),
}


@pytest.mark.parametrize("recorder", RECORDERS)
def test_whatever_token_answers_is_masked(reported, recorder):
    record = RECORDERS[recorder]
    error = record(400, line({"code": SECRET, "reason": SECRET}))
    assert len(reported(error, *(record(200, body) for body in REPLIES))) >= len(REPLIES)


def test_a_token_reply_still_shows_its_usual_names(reported):
    findings = reported(RECORDERS["har"](200, line({"Token": SECRET})))
    assert findings[0].excerpt.text == '{\\"Token\\": \\"************\\"}'
    assert '"Token"' in findings[0].message


URLS = [
    SEND.replace("https://", f"http://{user}@")
    for user in (SECRET, f"a:{SECRET}", f"a:b@{SECRET}", f"a:b:c/{SECRET}", f"a:{SECRET * 60}")
] + [SEND.replace("https", "http") + query for query in (f"?{SECRET}", f"?a=b@c&sig={SECRET}")]


def test_the_url_of_an_exchange_is_shown_without_user_and_query(reported):
    texts = [line(har((url, None, 200, {}))) for url in URLS]
    texts += [text.replace("/", "\\/") for text in texts]
    texts += [f"POST {url} HTTP/1.1\r\nContent-Length: 9\r\n\r\n" for url in URLS]
    findings = reported(*texts, f"POST /messaging/send?{SECRET} HTTP/1.1\nContent-Length: 9\n\n")
    assert [finding.message for finding in findings if finding.rule == "plain-http"] == [
        '"router.example" is called without TLS'
    ] * len(texts)
    assert "incomplete-capture" in [finding.rule for finding in findings]


def test_a_credential_inside_a_value_a_name_or_a_reason_is_masked(reported):
    member = line({"password": {"a": SECRET}})
    quoted = [quote(member), html.escape(member), line(member), table(member), nginx(member)]
    quoted += [f"<password>{SECRET}</password>", quote(URLS[0], safe="")]
    texts = []
    for text in (*URLS, *quoted):
        refusal = {"text": line({"code": 470, "reason": f"see {text}"})}
        texts.append(line(har((SEND, line(envelope(ANSWER)), 400, refusal))))
        texts.append(line(envelope(ANSWER, valid(ANSWER, {"/status": text}) | {text: 1})))
    assert len(reported(*texts)) >= len(texts)


def test_json_in_base64_is_masked(reported):
    encoded = base64.b64encode(json.dumps({"password": SECRET}, indent=2).encode()).decode()
    [finding] = reported(line(valid(ANSWER, {"/status": encoded})))
    assert encoded[-12:-2] not in finding.message + finding.excerpt.text


@pytest.mark.parametrize(
    "value", ["Brennt es? ja/nein?", "https://a.example:8443/@ott", "Token abgelaufen"]
)
def test_what_is_no_credential_is_shown(reported, value):
    text = line(valid(ANSWER, {"/status": value}))
    [finding] = reported(text)
    assert (finding.excerpt.text, value in finding.message) == (text, True)
