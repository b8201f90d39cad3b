"""A message with long lists is checked chunk by chunk, and the report must not show that."""

import json

import pytest
from support.messages import line, valid
from support.sweeps import sample

CATALOGUE = "classification_catalogue/1.0/response"
ENTRY = {"abbreviation": "F1", "description": "Brand im Gebäude", "classificationGroup": "Feuer"}


def catalogue(faulty, **beside):
    entries = [faulty.get(index, ENTRY) for index in range(2500)]
    return valid(CATALOGUE) | {"catalogue": entries} | beside


def findings(cli, message, *flags):
    [result] = cli("--format=json", *flags, stdin=line(message)).json["messages"]
    return result["findings"]


def test_each_fault_is_found_once_and_at_its_own_entry(cli):
    faulty = dict.fromkeys((0, 999, 1000, 1999, 2000, 2499), ENTRY | {"abbreviation": 1})
    found = findings(cli, catalogue(faulty, catalogueVersion=5))
    expected = ["/catalogueVersion", *(f"/catalogue/{index}/abbreviation" for index in faulty)]
    assert [finding["pointer"] for finding in found] == expected


@pytest.mark.parametrize(
    "entry",
    sample(
        [
            None,
            {},
            [ENTRY],
            ENTRY | {"description": " "},
            ENTRY | {"007": {"": "GebÃ¤ude"}},
            {name.title(): value for name, value in ENTRY.items()},
            ENTRY | {"abbreviation": 10**400},
        ],
        every=3,
    ),
    ids=["null", "empty", "list", "advice", "undeclared", "renamed", "over the limit"],
)
def test_a_fault_in_a_later_chunk_is_what_the_reference_engine_finds(cli, entry):
    message = catalogue({1500: entry})
    assert findings(cli, message) == findings(cli, message, "--engine=jsonschema") != []


def test_a_flood_of_like_faults_keeps_the_words_of_each(cli):
    values = [1, True, 1.5, None, [], {}]
    faulty = {n: ENTRY | {"abbreviation": values[n // 2 % 6]} for n in range(2500)}
    few = {n: faulty[n] for n in range(50)}
    assert findings(cli, catalogue(faulty))[:50] == findings(cli, catalogue(few))


@pytest.mark.parametrize("before_the_border", [0, 1, 2, 3])
def test_a_credential_is_masked_where_two_slices_of_a_long_text_meet(cli, before_the_border):
    head = line(valid(CATALOGUE))[:-1] + ","
    text = head.ljust(65_536 - before_the_border - 1) + f'"pwd": {json.dumps("hunter2")}}}'
    report = cli(stdin=text).out
    assert '"pwd": "*******"' in report
