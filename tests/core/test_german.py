"""The German catalogue is complete and keeps to the glossary, and --lang selects it."""

import re
import runpy
import shutil
import tomllib
from string import Formatter

import pytest
from support.checking import all_findings, check
from support.markers import slow
from support.messages import WITH_PATIENT, lines, valid
from support.paths import FIXTURES, ROOT
from support.signing import registry

from ucri2_validate import UsageError, Validator
from ucri2_validate.core.sentences import Renderer
from ucri2_validate.rules.index import RULE_PAGES

TOOL = runpy.run_path(ROOT / "tools/translations.py")
PO_FILE = ROOT / "ucri2_validate/locale/de/LC_MESSAGES/messages.po"
CATALOGUE = TOOL["read"](PO_FILE)
GLOSSARY = tomllib.loads((PO_FILE.parents[1] / "glossary.toml").read_text("utf-8"))
COMPACT = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217"})


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def arguments(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


def replaced_words(text):
    """Each word of the text that the glossary replaces. Arguments and options are not German."""
    prose = " ".join(re.sub(r"\{\w+\}|--[a-z-]+", "", text).lower().split())
    found = []
    for term in GLOSSARY.values():
        rest = prose
        for allowed in term.get("except", []):
            rest = rest.replace(allowed.lower(), "")
        found += [word for word in term.get("replaces", []) if word.lower() in rest]
    return found


def test_the_catalogue_has_the_sentences_of_the_source():
    listed = {message.id for message in CATALOGUE if message.id}
    assert listed == {text for text, _ in TOOL["sentences"]()}, "run `make translations`"


def test_every_sentence_is_translated_with_the_same_arguments():
    faulty = [
        message.id
        for message in CATALOGUE
        for english, german in zip(forms(message.id), forms(message.string), strict=True)
        if english and (not german or message.fuzzy or arguments(english) != arguments(german))
    ]
    remedy = f"write the German into {PO_FILE.relative_to(ROOT)}, then run `make translations`"
    assert faulty == [], remedy


def test_the_german_keeps_to_the_glossary():
    texts = [german for message in CATALOGUE if message.id for german in forms(message.string)]
    texts += (ROOT / "docs/schnellstart.md").read_text("utf-8").split("\n\n")
    faulty = {text: words for text in texts if (words := replaced_words(text))}
    assert faulty == {}, "use the words of ucri2_validate/locale/de/glossary.toml"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("zwischen Routern", ["Router"]),
        ("des Referenzrouters", ["Router"]),
        ("Vorgänge mit Mängeln", ["Mängel"]),
        ("die Client-API des Clients", ["Client"]),
        ("ein Kommunikationsteilnehmer im KT-Register", []),
        ("{router} mit --registry prüfen", []),
    ],
)
def test_a_replaced_word_is_found_in_any_form(text, words):
    assert replaced_words(text) == words


def test_the_glossary_has_no_misspelt_key():
    """The words under a misspelt "replaces" would not be looked for."""
    keys = {key for term in GLOSSARY.values() for key in term}
    assert keys == {"german", "replaces", "except", "note"}


def test_the_compiled_catalogue_is_fresh():
    compiled = PO_FILE.with_suffix(".mo").read_bytes()
    assert compiled == TOOL["compiled"](CATALOGUE), "run `make translations`"


@slow
def test_nothing_is_shown_that_the_catalogue_lacks(cli, write, monkeypatch):
    """A text that reaches the renderer through a variable may have escaped extraction."""
    asked, translate = set(), Renderer.translate
    monkeypatch.setattr(
        Renderer, "translate", lambda self, text: asked.add(text) or translate(self, text)
    )
    shutil.copytree(FIXTURES / "vendor", "fixtures/vendor")
    write("fixtures/registry.json", registry())
    for rule in RULE_PAGES.values():
        cli("--lang=de", "--explain", rule.id)
        cli("--lang=de", "-v", *rule.bad.flags.split(), write("example.txt", rule.bad.content))
    cli("--lang=de", "--flows", "--report=html:page", FIXTURES / "faulty", FIXTURES / "captures")
    prose = {text for text in asked if text and text not in CATALOGUE}
    assert len(asked) > 300
    assert [text for text in prose if not re.search(r"\w\(| = |^ConvertTo", text)] == []


def test_findings_and_summary(cli, write):
    run = cli("--lang=de", write("a.jsonl", lines(COMPACT, *[valid(WITH_PATIENT)] * 1200)))
    assert 'Fehler[compact-date]: "dateOfBirth" ist ohne Bindestriche geschrieben' in run.out
    assert '= Abhilfe: "1948-02-17" schreiben' in run.out
    assert "1.201 Nachrichten: 1.200 gültig, 1 ungültig" in run.out
    assert "1 Befund lässt sich mit --fix reparieren." in run.out


def test_what_programs_read_stays(cli):
    def report(language):
        found = cli(f"--lang={language}", "--format=json", "--flows", FIXTURES / "faulty").json
        for worded in (*all_findings(found), *found["causes"]):
            for key in ("message", "hint", "note", "not_repaired", "settings"):
                worded.pop(key, None)
        return found

    assert report("de") == report("en")
    concise = cli("--lang=de", "--format=concise", stdin=lines(COMPACT)).out
    assert ' error[compact-date] "dateOfBirth" ist ohne' in concise


@pytest.mark.parametrize(
    ("flag", "environment", "configured", "word"),
    [
        (None, None, None, "1 message"),
        (None, None, "de", "1 Nachricht"),
        (None, "de_DE.UTF-8", "en", "1 Nachricht"),
        (None, "", "de", "1 Nachricht"),
        ("en", "de", "de", "1 message"),
    ],
)
def test_the_choice_of_language(cli, write, monkeypatch, flag, environment, configured, word):
    for name in ("LANG", "LANGUAGE", "LC_ALL"):
        monkeypatch.setenv(name, "de_DE.UTF-8")
    if environment is not None:
        monkeypatch.setenv("UCRI2_LANG", environment)
    if configured:
        write("ucri2-validate.toml", f'lang = "{configured}"')
    flags = [f"--lang={flag}"] if flag else []
    assert cli(*flags, stdin=lines(valid(WITH_PATIENT))).out.startswith(word)


def test_an_unknown_language_is_a_usage_error(cli, monkeypatch):
    monkeypatch.setenv("UCRI2_LANG", "fr")
    assert cli("--list-rules")[::2] == (
        2,
        'ucri2-validate: error: UCRI2_LANG is "fr"; choose from en, de\n',
    )
    with pytest.raises(UsageError, match="choose from en, de"):
        Validator(lang="fr")


def test_validators_of_two_languages_side_by_side():
    hints = [check(COMPACT, lang=lang, redact=True).findings[0].hint for lang in ("de", "en")]
    assert hints == ["das Datum im Format JJJJ-MM-TT angeben", "write the date as YYYY-MM-DD"]


@pytest.mark.parametrize(
    ("name", "text"),
    [("compact-date", "Grundlage: "), ("464", "Die Daten verletzen"), (WITH_PATIENT, "Stichworte")],
)
def test_pages(cli, name, text):
    assert text in cli("--lang=de", "--explain", name).out


@pytest.mark.parametrize(
    "report",
    [
        "36 Nachrichten: 36 gültig. 13 Warnungen.\n",
        'Fehler[compact-date]: "dateOfBirth" ist ohne Bindestriche geschrieben\n'
        "  --> a.json:45:22  /patients/0/dateOfBirth\n"
        "   |\n"
        '45 |       "dateOfBirth": "19480217",\n',
    ],
)
def test_a_report_in_the_words_of_0_2_0_is_known_as_ours(cli, write, report):
    """A report may replace a file in the checked folder only if that file is a report too."""
    write("m.jsonl", lines(valid(WITH_PATIENT)))
    path = write("r.json", report)
    assert cli("--report=json:r.json", ".").code == 0
    assert path.read_text("utf-8") != report
