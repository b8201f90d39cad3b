"""The list of requirements names real rules, and its page shows each in the right section."""

import re

from support.paths import ROOT

from ucri2_validate.rules.requirements import REQUIREMENTS


def test_every_named_rule_exists(cli):
    listed = {line.split()[0] for line in cli("--list-rules").out.splitlines()}
    assert {rule for requirement in REQUIREMENTS for rule in requirement.rules} - listed == set()


def test_only_a_requirement_with_rules_has_a_gap():
    assert [r.text for r in REQUIREMENTS if r.gap and not r.rules] == []


def test_the_page_has_each_requirement_once_in_its_section():
    page = (ROOT / "docs/requirements.md").read_text("utf-8")
    shown = [
        (section.partition("\n")[0], text)
        for section in page.split("\n## ")[1:]
        for text in re.findall(r"(?m)^\| (.*?) \|", section)[1:]
    ]
    due = {
        ("Checked in part" if r.gap else "Checked" if r.rules else "Not checked", r.text)
        for r in REQUIREMENTS
    }
    assert sorted(shown) == sorted(due), "run `make docs`"
