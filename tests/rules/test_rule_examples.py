"""Every rule's examples on every route, and what it takes to add a rule."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from support.checking import ENGINES, all_findings
from support.messages import ANSWER, WITH_PATIENT, envelope, lines, valid
from support.paths import FIXTURES, ROOT
from support.processes import copy_the_package
from support.signing import registry, signed
from support.sweeps import sample

from ucri2_validate.rules.index import RULE_PAGES

SIGNING = {
    "<made with the source's key>": {},
    "<made with another key>": {"key_name": "other"},
    "<made as the standard's text says>": {"recipe": "hex"},
}


def routes(cli, write, content, flags):
    """The example as it stands, as JSON Lines, and inside an envelope if it is a bare message."""
    if isinstance(content, dict) and content.get("signature") in SIGNING:
        content = signed(content, **SIGNING[content["signature"]])
    yield write("example.json", content)
    if isinstance(content, str | bytes):
        return
    yield write("example.jsonl", lines(*content if isinstance(content, list) else [content]))
    if isinstance(content, dict) and content.keys().isdisjoint(("payload", "log", "messages")):
        schema = cli("example.json", "--format=json", *flags).json["messages"][0]["schema"]
        if schema and not schema.startswith("transport/"):
            yield write("sent.jsonl", lines(envelope(re.sub("-draft.", "", schema), content)))


@pytest.mark.parametrize("engine", sample(ENGINES, only=ENGINES[:1]))
@pytest.mark.parametrize("rule", RULE_PAGES.values(), ids=RULE_PAGES)
def test_the_examples_on_a_rules_page(cli, write, rule, engine):
    shutil.copytree(FIXTURES / "vendor", "fixtures/vendor")
    write("fixtures/registry.json", registry())
    harmless = ["wrong-type"] if rule.id == "expect-invalid" else []
    beside = ["unknown-schema-id"] if rule.id == "router-accepted-invalid" else []
    for (content, flags), expected in ((rule.bad, [*beside, rule.id]), (rule.good, harmless)):
        for path in routes(cli, write, content, flags.split()):
            run = cli(path, "--format=json", f"--engine={engine}", *flags.split())
            assert [finding["rule"] for finding in all_findings(run.json)] == expected, path


CAUSE_RULE = """

CAUSE = Rule("cause", "advice", Severity.WARNING, "", "", "", Example({}), Example({}))


@on_message(having=["cause"])
def cause_without_rejection(message):
    if message.value.get("status") == "accepted":
        yield Fault(CAUSE, ("cause",), say("a cause without a rejection"))
"""
EVENTS = """
import json, sys
from ucri2_validate import CleanLines, Validator
print(json.dumps([
    "fast" if isinstance(event, CleanLines) else [finding.rule for finding in event.findings]
    for event in Validator(engine=sys.argv[1]).run(sys.argv[2:])
]))
"""


def test_a_new_rule_is_one_edit_and_leaves_other_messages_on_the_fast_path(write):
    manual = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    worked_rule, *_ = re.findall(r"(?ms)^```py\n(.*?)^```", manual)
    copy_the_package()
    with open("ucri2_validate/rules/message/advice.py", "a", encoding="utf-8") as module:
        # A reader who follows the manual has added its rule already.
        module.write(
            CAUSE_RULE if "check-digit" in RULE_PAGES else f"\n\n{worked_rule}{CAUSE_RULE}"
        )
    number = "/patients/0/healthInsuranceInformation/healthInsuranceCompanyNumber"
    messages = {
        "right": (WITH_PATIENT, valid(WITH_PATIENT, {number: "109900122"})),
        "wrong": (WITH_PATIENT, valid(WITH_PATIENT, {number: "109900123"})),
        "none": (WITH_PATIENT, valid(WITH_PATIENT, {number.rpartition("/")[0]: ...})),
        "cause": (ANSWER, valid(ANSWER, {"/status": "accepted", "/cause": "Kein Fahrzeug"})),
    }
    paths = []
    for name, (schema, message) in messages.items():
        paths.append(write(f"{name}.json", message))
        paths.append(write(f"{name}.jsonl", lines(message, envelope(schema, message))))

    def events(engine):
        command = [sys.executable, "-c", EVENTS, engine, *paths]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    digit, cause = [["check-digit"]] * 3, [["cause"]] * 3
    assert events("jsonschema-rs") == [[], "fast", *digit, [], "fast", *cause]
    assert events("jsonschema") == [[]] * 3 + digit + [[]] * 3 + cause
