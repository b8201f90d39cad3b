"""Whatever a report prints can be looked up."""

import json
import re

import pytest
from support.paths import FIXTURES, ROOT

from ucri2_validate.catalog.catalog import Catalog
from ucri2_validate.core.model import Severity
from ucri2_validate.core.reasons import Unchecked
from ucri2_validate.core.sentences import LANGUAGES, Renderer
from ucri2_validate.explain.lookup import Explainer
from ucri2_validate.report.text import timeline
from ucri2_validate.rules.duty_pages import DUTIES, ROLES, STATES
from ucri2_validate.rules.hints.causes import CAUSES
from ucri2_validate.rules.index import CATEGORIES, RULE_PAGES
from ucri2_validate.rules.router_codes import CODES

NAMING_MEMBERS = {
    *("rule", "category", "severity", "cause", "duty", "schema", "ucri_code"),
    *("unchecked_reason", "app", "state", "outcome", "delivery", "role"),
}


def defined_names(render):
    """From the tables that reports print from, and not from those of --explain."""
    catalog = Catalog()
    translated = [*timeline.CONVERSATION_STATES, *Severity, *STATES.values()]
    translated += ROLES.values()
    return {
        *(*RULE_PAGES, *CATEGORIES, *CAUSES, *DUTIES, *Unchecked, *map(str, CODES)),
        *(
            "envelope",
            "party",
            "200",
            "502",
            "504",
            *ROLES,
            *map(render.translate, translated),
        ),
        *(*catalog.ids, *(part for name in catalog.ids for part in name.split("/"))),
        *(name.rpartition("/")[0] for name in catalog.ids),
        *catalog.member_names,
    }


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_name_that_a_report_can_print_has_a_page(language):
    render = Renderer(language)
    explainer = Explainer(Catalog(), render)
    for name in defined_names(render):
        assert len(" ".join(explainer.lines(name))) > len(name) + 30, name


def test_every_name_in_a_real_report_has_a_page(cli, sampled):
    names = set()

    def collect(entry):
        names.update(str(entry[key]) for key in entry.keys() & NAMING_MEMBERS if entry[key])
        return entry

    inputs = FIXTURES / "faulty", FIXTURES / "captures"
    json.loads(cli("--format=json", "--conformance", *inputs).out, object_hook=collect)
    for layers in re.findall(r"Read as: (.*)\.", cli(*inputs).out):
        names.update(layers.split(", "))
    assert {"compact-date", "incident_transfer", "client"} < names
    assert [name for name in sampled(sorted(names), every=8) if cli("--explain", name).code] == []


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("incident_transfer", ["1. A -> B incident", "2. B -> A acknowl", "3. B -> A completion"]),
        ("patient_transport/0.1", ["patient_transport/0.1 ", "2. B -> A acknowledgement"]),
        ("notification_text", ["A <-> B notification", "notifications[] *"]),
        ("envelope", ["received_item", "payload *"]),
        ("commit", ["sequenceId *"]),
        ("acknowledgement", ["patient_transport/1.0/acknowledgement", "resource_request/1.0/"]),
        ("null-members", ["written as null", "Jackson", "WhenWritingNull"]),
        ("504", ["delivery status", "same messageId"]),
        ("uses-tls", ["control room and router", "plain-http", "record a request over https"]),
        ("valid-replies", ["The rules of valid-messages break it too"]),
        ("orphaned", ["is not in the input"]),
        ("angenommen", ["has accepted the request"]),
        ("over-limit", ["--max-size"]),
        ("completed_sucessfully", ["A value of status"]),
        ("application/jose", ["A value of contentType"]),
        # Each of these has two meanings.
        ("transport", ["unknown-app", "receive_request"]),
        ("resource_request", ["4. B -> A resource_deployed", "requestedResources[]"]),
        ("error", ["fails the run", "transport/2.0.0/error"]),
        ("200", ["(delivery status)", "(HTTP status)"]),
    ],
)
def test_what_a_page_says(cli, name, texts):
    page = " ".join(cli("--explain", name).out.split())
    assert [text for text in texts if text not in page] == []


def test_options_narrow_a_messages_name_to_its_members(cli):
    page = cli("--explain=acknowledgement", "--schema=patient_transport").out
    assert "plannedPickupTime" in page


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("null-member", "did you mean null-members"),
        ("envelop", "did you mean envelope"),
        ("incident-transfer", "did you mean incident_transfer"),
        ("keep-polling", "did you mean keeps-polling"),
        ("503", "502, 504"),
        ("", "unknown name"),
        ("/", "unknown name"),
    ],
)
def test_an_unknown_name_gets_the_nearest(cli, name, words):
    run = cli("--explain", name)
    assert (run.code, words in run.err) == (2, True)


def test_completion_offers_the_names(cli, monkeypatch):
    monkeypatch.setenv("_UCRI2_VALIDATE_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", "ucri2-validate --explain ")
    monkeypatch.setenv("COMP_CWORD", "2")
    offered = {line.partition(",")[2] for line in cli().out.splitlines()}
    assert {"envelope", "504", "null-members", "commits", "orphaned", "patient_transfer"} < offered


def test_the_rules_page_lists_the_duties():
    page = (ROOT / "docs/rules.md").read_text("utf-8")
    assert [duty for duty in DUTIES if f"| `{duty}` |" not in page] == []


def test_a_category_is_explained_before_its_rules(cli):
    meaning, _, rules = cli("--explain", "quirk").out.partition("compact-date")
    assert "contradicts itself" in meaning and "misspelt-enum" in rules


def test_an_optional_fact_may_be_left_out(cli):
    assert "not known, leave the member out" in cli("--explain", "infectionStatus").out


@pytest.mark.parametrize(
    ("word", "leads_to"),
    [
        *(("unevaluatedProperties", "unknown-property"), ("required", "missing-property")),
        *(("minItems", "wrong-size"), ("enum", "invalid-value"), ("oneOf", "schema-violation")),
        *(("Stichwort", "classifications"), ("stichworte", "classifications")),
        *(("Sachverhalt", "issue"), ("Geburtsdatum", "dateOfBirth"), ("Vorname", "surname")),
        *(("Sonderrechte", "flashingLights"), ("Einsatzort", "missionLocation")),
    ],
)
def test_a_users_word_leads_to_ours(cli, word, leads_to):
    run = cli("--explain", word)
    assert (run.code, leads_to in run.out) == (0, True)


def test_a_repeated_block_is_described_once(cli):
    page = cli("--explain", "patient_transport/1.0/incident").out
    assert page.count("houseNumber") == 1
    assert "those of pickupLocation." in " ".join(page.split())


@pytest.mark.parametrize("language", ["en", "de"])
def test_the_list_of_schemas_fits_eighty_columns(cli, monkeypatch, language):
    monkeypatch.setenv("COLUMNS", "80")
    rows = cli("--list-schemas", "-v", "--lang", language).out.splitlines()
    assert max(map(len, rows)) <= 80
    assert all(row.split()[0].count("/") == 2 for row in rows)
