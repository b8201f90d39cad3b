"""With --redact, nothing that is planted in a rule's bad example reaches any report."""

import json
import re
import shutil
from pathlib import Path

import pytest
from support.checking import FORMATS
from support.messages import INCIDENT, STATUS, envelope, valid
from support.paths import FIXTURES
from support.signing import registry
from support.sweeps import sample

from ucri2_validate.rules.index import RULE_PAGES

PLANTED = "Qx7"
SCHEMAS = "".join(path.read_text("utf-8") for path in FIXTURES.parent.glob("schemas/*/*.json"))
PLAIN = re.compile(r"[a-z_ -]*|[0-2]\.[0-9]|[\w/]*/\w*|<.*>|20[0-9-]{8}.{0,3}|.{0,3}")
"""Values that our own sentences and the schemas hold too."""


def variants(value):
    """The value with one name or one value planted, in each possible place."""
    if isinstance(value, dict):
        yield value | {f"{PLANTED}name": f"{PLANTED}value"}
        for name, child in value.items():
            yield {(f"{n}_{PLANTED}" if n == name else n): v for n, v in value.items()}
            yield from (value | {name: other} for other in variants(child))
    elif isinstance(value, list):
        for index, child in enumerate(value):
            yield from ([*value[:index], other, *value[index + 1 :]] for other in variants(child))
    elif isinstance(value, str) and value.startswith('{"'):
        yield from map(json.dumps, variants(json.loads(value)))
    else:
        yield f"{value}{PLANTED}"


def strings(value):
    if isinstance(value, str) and value.startswith('{"'):
        value = json.loads(value)
    if isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            yield from strings(child)
    elif isinstance(value, str):
        yield value


@pytest.mark.parametrize("rule", sample(RULE_PAGES.values(), every=10), ids=RULE_PAGES)
def test_nothing_from_a_bad_example_gets_out(cli, write, rule):
    shutil.copytree(FIXTURES / "vendor", "fixtures/vendor")
    write("fixtures/registry.json", registry())
    content, flags = rule.bad
    secrets = {PLANTED}
    if isinstance(content, dict | list):
        write("in/planted.jsonl", "".join(json.dumps(v) + "\n" for v in variants(content)))
        secrets |= {text for text in strings(content) if not PLAIN.fullmatch(text)}
    else:
        raw = content.encode() if isinstance(content, str) else content
        write("in/planted.jsonl", re.sub(rb'(\w)"', rb'\1%b"' % PLANTED.encode(), raw))
    example = write("in/example.txt", content)
    reports = [f"--report={name}:{name}.out" for name in FORMATS]
    everything = ""
    for path in ("in", example):
        run = cli("--redact", "-v", "--diff", *reports, *flags.split(), path)
        shown = {name: Path(f"{name}.out").read_text("utf-8") for name in FORMATS}
        shown["sarif"] = json.dumps(json.loads(shown["sarif"])["runs"][0]["results"])
        everything += run.out + run.err + "".join(shown.values())
    assert rule.id in everything or rule.category == "signature"
    assert [text for text in secrets if text in everything and text not in SCHEMAS] == []


def test_a_mistyped_name_that_gives_the_version_away(cli):
    old = valid(INCIDENT.replace("1.0", "0.1"), {f"/missionLocation/additionalInfo_{PLANTED}": ""})
    old["missionLocation"].pop("additionalInfo", None)
    run = cli("--redact", "--format=json", stdin=json.dumps(old))
    assert ("outdated-version" in run.rules, PLANTED in run.out) == (True, False)


@pytest.mark.parametrize("name", ["password", "Kennwort", "pwd", "privateKey", "credentials"])
@pytest.mark.parametrize("wrap", [lambda message: message, lambda m: envelope(INCIDENT, m)])
def test_a_credential_is_masked_past_an_escaped_quote(cli, name, wrap):
    message = json.dumps(wrap(valid(INCIDENT) | {name: f'a"{PLANTED}'}))
    for shown in (cli(f"--format={kind}", stdin=message).out for kind in ("text", "html")):
        assert (name in shown, PLANTED in shown) == (True, False)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            valid(INCIDENT, {"/additionalInfo": "x"}),
            '"additionalInfo" is not allowed here (at /add',
        ),
        (envelope("patient_transport/1.0/completion", {}), 'no message called "completion"'),
        (envelope(STATUS, valid(STATUS, {"/statusCode": 500})), "cannot be 500"),
    ],
)
def test_the_standards_own_words_are_shown(cli, message, shown):
    assert shown in cli("--redact", "--format=concise", stdin=json.dumps(message)).out


@pytest.mark.parametrize("value", ["floor", "patient_transfer", 504])
def test_a_value_that_is_spelt_like_a_standard_word_stays_hidden(cli, value):
    message = json.dumps(valid(INCIDENT, {"/missionLocation/address/country": value}))
    assert str(value) not in cli("--redact", "--format=concise", stdin=message).out
