"""What the HTML report holds, and how large it may grow."""

import hashlib
import html
import re
import shutil

import pytest
from support.markers import slow
from support.messages import ANSWER, INCIDENT, WITH_PATIENT, A, B, envelope, line, lines, valid
from support.paths import FIXTURES
from support.repeated_sends import SENT_AT, accepted, faulty_incident, incident, message_id, refused
from support.signing import registry

COMPACT = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217"})
LOCAL_TIME = valid(ANSWER, {"/acknowledgedByDispatcherAt": "2026-03-09T17:21:41+01:00"})


def words(page, section):
    """The text of one section of the page."""
    markup = re.search(f'<section id="{section}">(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", markup)).split()).replace(" ,", ",")


@pytest.mark.parametrize(
    ("flag", "notice", "has_envelope", "has_content"),
    [
        ("--flows", "holds message contents", True, True),
        ("--redact-content", "It does name the parties", True, False),
        ("--redact", "holds no value from a message", False, False),
    ],
)
def test_the_notice_says_what_the_page_holds(cli, flag, notice, has_envelope, has_content):
    page = cli("--format=html", "--conformance", flag, stdin=refused([faulty_incident(1)])).out
    parts = f"from {A}", f"to {B}", message_id(1), SENT_AT
    assert [part in page for part in parts] == [has_envelope] * 4
    assert (notice in page, "19480217" in page) == (True, has_content)


@slow
def test_the_size_is_bounded_however_many_parties_there_are(cli, write):
    sends = (faulty_incident(number, f"2.999.7.{number}") for number in range(400))
    page = cli("--format=html", "--conformance", write("a.har", refused(sends))).out
    for text in ("341 more parties", "lists 300 of 400 findings", "300 more conversations with a"):
        assert text in page


def test_credentials_beside_a_finding_are_masked(cli):
    sent = envelope(ANSWER, ack="all", token="s3cr3t-1", authorization={"basic": "s3cr3t-2"})
    sent |= {"note": "Bearer s3cr3t-3-s3cr3t"}
    page = cli("--format=html", stdin=line(sent)).out
    assert ("authorization" in page, "s3cr3t" in page) == (True, False)


def test_a_flood_is_counted_and_a_rare_fault_is_still_listed(cli, write):
    flood = write("flood.jsonl", lines(*[COMPACT] * 600, LOCAL_TIME))
    page = cli("--format=html", flood).out
    assert (page.count('<div class="finding '), "non-utc-timestamp" in page) == (501, True)
    assert "This page lists 501 of 601 findings." in page


def test_the_size_is_bounded_whatever_the_messages_hold(cli, write):
    wide = valid(INCIDENT) | {f"{'<' * 300}{number}": "&" * 900 for number in range(120)}
    page = cli("--format=html", write("wide.jsonl", lines(*[wide] * 30))).out
    assert len(page.encode()) < 5_000_000


@pytest.mark.parametrize("name", ["html", "text"])
def test_a_german_report_may_be_replaced_and_is_no_input(cli, write, name):
    write("in/a.json", COMPACT)
    runs = [cli("--lang=de", f"--report={name}:in/report.json", "in") for _ in range(2)]
    assert [(run.code, run.out) for run in runs] == [(1, runs[0].out)] * 2


def test_a_passing_page_says_which_files_passed_which_schema(cli, write):
    for number in range(12):
        write(f"in/sent/{number:02}.json", valid(INCIDENT))
    write("in/answers.jsonl", lines(*[valid(ANSWER)] * 300, LOCAL_TIME))
    passed = words(cli("--format=html", "in").out, "valid")
    assert re.search(r"301 acknowledgement incident_transfer 1.0 fits equally .* answers", passed)
    assert re.search(r"12 incident incident_transfer 1.0 .*sent/00.json, sent/01.json", passed)
    assert "sent/09.json and 2 more files sent/10.json, sent/11.json" in passed


def test_only_what_was_checked_and_found_valid_is_listed_as_valid(cli, write):
    write("in/good.json", valid(ANSWER))
    write("in/known.json", COMPACT)
    cli("--write-baseline=baseline.json", "in")
    write("in/bad.json", COMPACT)
    passed = words(cli("--format=html", "--baseline=baseline.json", "in").out, "valid")
    assert re.findall(r"\w+\.json", passed) == ["good.json"]


def test_a_row_of_the_overview_names_its_members(cli, write):
    lacking = [
        {name: value for name, value in valid(INCIDENT).items() if name != missing}
        for missing in ("sharedIncidentId", "missionLocation")
    ]
    page = cli("--format=html", write("a.jsonl", lines(*lacking, COMPACT, LOCAL_TIME))).out
    for member in ('"sharedIncidentId"', '"missionLocation"', "/patients/*/dateOfBirth"):
        assert member in words(page, "overview")


@pytest.fixture
def home(tmp_path, monkeypatch):
    folder = tmp_path / "o'tester & co"
    shutil.copytree(FIXTURES / "captures", folder / "day/captures")
    shutil.copytree(FIXTURES / "faulty", folder / "day/faulty")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    return folder


@pytest.mark.parametrize("is_absolute", [True, False])
def test_no_path_shows_what_is_above_the_inputs(cli, write, home, is_absolute):
    write(f"{home}/setup/registry.json", registry())
    write(f"{home}/setup/ucri2.toml", "strict = true")
    write(f"{home}/day/package.json", {"name": "ui"})
    start = home if is_absolute else home.name
    options = f"--registry={start}/setup/registry.json", f"--config={start}/setup/ucri2.toml"
    inputs = f"{start}/day", f"{start}/day/gone.json"
    page = cli("--format=html", "--conformance", "--skip-unknown", *options, *inputs).out
    assert "tester" not in page
    for text in ("--registry .../registry.json", ">captures/traffic.har", ">gone.json<"):
        assert text in page
    assert re.search(r'<p class="what">[^<]* faulty/[\w.-]+:\d', page)


def test_inputs_on_both_sides_of_the_home_folder_do_not_name_it(cli, write, home):
    page = cli("--format=html", home / "day/captures", write("other/a.json", COMPACT)).out
    assert ("tester" in page, ">~/day/captures/traffic.har" in page) == (False, True)


def test_files_of_one_name_stay_apart(cli, write, monkeypatch):
    write("a.json", COMPACT)
    monkeypatch.chdir(write("below/a.json", COMPACT).parent)
    page = cli("--format=html", "a.json", "../a.json").out
    assert set(re.findall('data-file="(.*?)"', page)) == {"a.json", ".../a.json"}


def test_a_duty_that_a_warning_breaks_is_in_the_headline(cli, write):
    plain = write("a.har", accepted([incident(1)]).replace("https", "http"))
    run = cli("--format=html", "--conformance", plain)
    assert (run.code, "Passed" in run.out) == (0, False)
    assert '<h1 class="failed">2 duties are broken.</h1>' in run.out


def test_a_record_names_its_input_and_gives_each_advice_once(cli, write):
    day = write("in/day.har", refused(faulty_incident(n, f"2.999.7.{n}") for n in range(3)))
    page = cli("--format=html", "--conformance", day).out
    digest = hashlib.sha256(day.read_bytes()).hexdigest()
    assert f"Input day.har SHA-256 {digest}" in words(page, "identity")
    assert page.count("record the retry") == 1
    assert re.findall(r"(2[.\d]+) \(control room\) BROKEN ([\w-]+)", words(page, "broken")) == [
        (f"2.999.7.{n}", "valid-messages") for n in range(3)
    ]
