"""The HTML report, opened in a real browser."""

import os
import re
import shutil
from pathlib import Path

import pytest
from support.markers import slow
from support.messages import ANSWER, INCIDENT, WITH_PATIENT, A, B, C, envelope, line, lines, valid
from support.paths import FIXTURES
from support.repeated_sends import (
    accepted,
    answer,
    faulty_incident,
    incident,
    message_id,
    refused,
)

COMPACT = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217"})
LOCAL_TIME = valid(ANSWER, {"/acknowledgedByDispatcherAt": "2026-03-09T17:21:41+01:00"})
MARKUP = (
    "</script></pre><script>window.ran=1</script><img src=x onerror=window.ran=1>"
    "<a href=javascript:window.ran=1>\"'"
)
QUIET = ("--disable-background-networking", "--disable-component-update", "--disable-quic")

pytestmark = slow


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("UCRI2_BROWSER"), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, filter(None, names))), None)
    if not path:
        stop = pytest.fail if os.environ.get("UCRI2_REQUIRE_BROWSER") else pytest.skip
        stop("no Chromium is on the PATH; install one, or name it in UCRI2_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def opened(browser, cli):
    """Runs the command and opens its page, which must request nothing and log nothing."""
    noise, contexts = [], []

    def open_page(*arguments, **context):
        cli("--report=html:report.html", *arguments)
        address = Path("report.html").resolve().as_uri()
        contexts.append(browser.new_context(**context))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url == address or noise.append(request.url))
        page.on("console", lambda entry: noise.append(entry.text))
        page.on("pageerror", noise.append)
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert noise == []


@pytest.fixture
def three_files(write):
    write("in/a.json", COMPACT)
    write("in/b.json", LOCAL_TIME)
    write("in/c.jsonl", lines(envelope(WITH_PATIENT, COMPACT), valid(INCIDENT, {"/issue": None})))
    return "in"


def sheets(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def shown(page):
    return [found.get_attribute("data-rule") for found in page.locator(".finding:visible").all()]


def test_the_top_gives_the_verdict_and_what_was_not_checked(opened, write, three_files):
    write("in/package.json", {"name": "ui"})
    top = opened(three_files, "--skip-unknown", "--ignore=long-text").inner_text(".top")
    for text in (
        *("holds message contents", "Failed", "4 messages: 1 valid, 3 invalid"),
        *(
            "package.json: 1 \u00d7 not UCRI2",
            "the ignored rules: long-text",
            "which needs --flows",
        ),
        *("ucri2-validate 0.", "--ignore long-text --skip-unknown"),
    ):
        assert text in top


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [((), "Passed"), (("--strict",), "Failed"), (("gone.json",), "Not complete")],
)
def test_the_verdict_is_the_exit_codes(opened, write, arguments, verdict):
    assert opened(write("a.json", LOCAL_TIME), *arguments).inner_text("h1") == verdict


def test_an_envelopes_data_is_unescaped_indented_and_marked(opened, write):
    page = opened(write("sent.json", line(envelope(WITH_PATIENT, COMPACT))))
    assert page.inner_text("pre .here") == '          "dateOfBirth": "19480217",'
    assert (page.inner_text("mark"), "\\" in page.inner_text("pre")) == ('"19480217"', False)
    assert page.inner_text(".remedy") == 'Remedy: write "1948-02-17"'
    page.click(".where a")
    assert "RFC 3339" in page.inner_text(":target")


@pytest.mark.parametrize(
    ("choice", "rules"),
    [
        ({"severity": "warning"}, ["non-utc-timestamp"]),
        ({"rule": "compact-date"}, ["compact-date"] * 2),
        ({"file": "c.jsonl"}, ["compact-date", "wrong-type"]),
        ({"text": "NULL issue"}, ["wrong-type"]),
        ({"file": "a.json", "severity": "warning"}, []),
    ],
)
def test_filters(opened, three_files, choice, rules):
    page = opened(three_files)
    for name, value in choice.items():
        (page.fill if name == "text" else page.select_option)(f"[name={name}]", value)
    assert (shown(page), page.locator("article:visible").count()) == (rules, len(rules))
    assert page.inner_text("output") == f"Matching findings: {len(rules)} of 4"
    page.click("button")
    assert len(shown(page)) == 4


def test_the_keyboard_reaches_the_filter_and_a_link_undoes_it(opened, three_files):
    page = opened(three_files)
    for _ in range(page.locator("#overview a").count() + 1):
        page.keyboard.press("Tab")
    page.keyboard.press("w")
    assert shown(page) == ["non-utc-timestamp"]
    page.locator("#overview a").first.press("Enter")
    assert page.locator(":target").is_visible()


def test_it_reads_without_javascript(opened, three_files):
    page = opened(three_files, java_script_enabled=False)
    assert (len(shown(page)), page.is_visible("#filter")) == (4, False)


@pytest.mark.parametrize("language", ["en", "de"])
def test_it_fits_a_phone_and_follows_dark_mode(opened, language):
    phone = {"viewport": {"width": 360, "height": 700}, "color_scheme": "dark"}
    page = opened("--conformance", f"--lang={language}", FIXTURES / "faulty", **phone)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    paper = "getComputedStyle(document.body).backgroundColor"
    assert max(map(int, re.findall(r"\d+", page.evaluate(paper)))) < 60
    page.emulate_media(media="print")
    assert page.evaluate(paper) == "rgb(255, 255, 255)"


def test_planted_markup_stays_text(opened, write):
    message = valid(INCIDENT, {"/sharedIncidentId": MARKUP, "/issue": [MARKUP]}) | {MARKUP: MARKUP}
    name = "<img src=x onerror=window.ran=1>\"'.jsonl"
    write(name, lines(envelope(INCIDENT, message, source=MARKUP)) + f'{{"appId": {MARKUP}\n')
    page = opened("--conformance", name)
    assert page.evaluate("[window.ran, document.images.length, document.scripts.length]") == [
        *(None, 0, 1)
    ]
    assert "<script>window.ran=1</script>" in page.inner_text("#conversations")
    assert f"from {MARKUP}" in page.inner_text("#findings")
    assert all(link.get_attribute("href")[0] == "#" for link in page.locator("a").all())


def test_the_policy_stops_what_escaping_might_miss(browser, cli, write):
    planted = '<script>window.ran=1</script><img src="pixel.svg"></main>'
    write("pixel.svg", '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    markup = cli("--format=html", write("a.json", COMPACT)).out.replace("</main>", planted)
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(write("report.html", markup).resolve().as_uri())
        assert page.evaluate("[window.ran, document.images[0].naturalWidth]") == [None, 0]


def test_a_conversation_has_its_findings_at_their_arrows(opened):
    page = opened("--flows", FIXTURES / "captures/conversation.jsonl")
    talk = page.locator(".conversation").last
    assert talk.locator("thead span").all_inner_texts() == [A, B]
    arrows = [arrow.get_attribute("class") for arrow in talk.locator(".arrow").all()]
    assert arrows == ["arrow sent rightwards", *["arrow sent leftwards"] * 2]
    assert "completion-without-acceptance" in talk.locator("tbody tr").last.inner_text()


def test_refused_and_undelivered_arrows_differ_by_more_than_colour(opened, write):
    refused = write("refused.json", envelope(WITH_PATIENT, COMPACT, to="2.999.1.30"))
    page = opened("--flows", refused, FIXTURES / "faulty/delivery-failed.jsonl")
    style = "arrow => getComputedStyle(arrow).borderBottomStyle"
    for kind, word, stroke, rule in (
        ("refused", "would be refused", "dashed", "compact-date"),
        ("lost", "failed (504)", "dotted", "delivery-failed"),
    ):
        arrow = page.locator(f".arrow.{kind}")
        assert (arrow.locator("em").inner_text(), arrow.evaluate(style)) == (word, stroke)
        assert rule in arrow.locator("..").inner_text()


def test_messages_on_one_line_have_their_own_findings_at_their_arrows(opened, write):
    reply = envelope(ANSWER, LOCAL_TIME | {"status": "maybe"}, source=B, to=A)
    page = opened("--flows", write("both.json", line([envelope(), reply])))
    rows = page.locator(".diagram tbody tr").all_inner_texts()
    assert ["non-utc-timestamp" in row for row in rows] == [False, True]


@pytest.fixture
def refusals(write):
    """300 by one sender, and ten by another."""
    return write("day.har", refused(faulty_incident(n, A if n < 300 else C) for n in range(310)))


def test_many_refusals_make_a_short_page_on_screen_and_on_paper(opened, refusals):
    page = opened("--conformance", refusals)
    assert page.evaluate("document.documentElement.scrollHeight") < 5000
    assert sheets(page) in range(1, 4)
    assert page.locator(".party h3").all_inner_texts() == [f"{p} (control room)" for p in (A, C)]
    assert page.locator(".number").all_inner_texts() == ["300 findings", "10 findings"]
    assert (len(shown(page)), page.locator(".diagram:visible").count()) == (2, 2)
    page.click("#findings >> text=9 more findings like this >> nth=1")
    assert len(shown(page)) == 11


@pytest.mark.parametrize(("language", "broken"), [("en", "BROKEN"), ("de", "VERLETZT")])
def test_the_statement_comes_first_and_links_to_the_partys_findings(
    opened, refusals, language, broken
):
    page = opened("--conformance", f"--lang={language}", refusals)
    assert page.locator("main > section").first.get_attribute("id") == "statement"
    assert page.locator(".duties td.failed").all_inner_texts() == [broken] * 2
    page.locator(".duties tr", has_text="valid-messages").locator("a").last.click()
    assert all(text in page.inner_text(":target") for text in (C, message_id(300), "App-Nachr"))
    page.locator(":target a").click()
    assert message_id(300) in page.inner_text(":target")
    assert not re.search("certif|zertif", page.inner_text("body"), re.IGNORECASE)


@pytest.mark.parametrize("language", ["en", "de"])
def test_the_table_and_the_identity_fit_a_sheet_and_a_phone(opened, write, language):
    day = write("day.har", refused(faulty_incident(n, f"2.999.7.{n}") for n in range(11)))
    page = opened("--conformance", f"--lang={language}", day)
    assert page.locator(".duties thead b").count() == 12
    page.locator("#identity ~ *").evaluate_all("rest => rest.forEach(part => part.remove())")
    assert sheets(page) == 1
    page.set_viewport_size({"width": 360, "height": 700})
    cells = [cell.bounding_box() for cell in page.locator(".duties tbody tr:first-child td").all()]
    assert len({cell["y"] for cell in cells}) == 1
    assert (cells[-1]["x"] + cells[-1]["width"] <= 360, page.is_visible(".legend")) == (True, True)


def test_a_printed_record_has_single_findings_only_if_they_are_filtered(opened, refusals):
    page = opened("--conformance", refusals)
    assert not page.is_visible("#requirements li >> nth=0")
    page.emulate_media(media="print")
    assert (shown(page), page.locator(".breach:visible").count()) == ([], 2)
    page.emulate_media(media="screen")
    page.fill("[name=text]", message_id(42))
    page.emulate_media(media="print")
    assert message_id(42) in page.inner_text(".finding:visible")


def test_plain_http_links_both_parties_to_its_one_finding(opened, write):
    page = opened("--conformance", write("a.har", accepted([incident(1)]).replace("https", "http")))
    links = page.locator(".breach", has_text="uses-tls").locator("a")
    assert links.count() == 2
    links.first.click()
    assert "plain-http" in page.inner_text(":target")


def test_a_search_for_a_message_id_unfolds_its_finding_and_its_diagram(opened, refusals):
    page = opened("--flows", refusals)
    page.fill("[name=text]", message_id(42))
    assert message_id(42) in page.inner_text(".finding:visible")
    assert "000000000042" in page.inner_text(".conversation:visible h3")
    assert page.locator(".party h3:visible").all_inner_texts() == [A]
    page.click("button")
    assert len(shown(page)) == 2


def test_a_link_from_a_diagram_unfolds_its_finding(opened, refusals):
    page = opened("--flows", refusals)
    page.click("text=299 more conversations like this")
    page.locator(".origin a").nth(5).click()
    assert message_id(5) in page.inner_text(":target:visible")


def test_conversations_without_a_fault_are_only_counted(opened, write):
    sends = [incident(1), answer(1), incident(2), answer(2), incident(3)]
    page = opened("--flows", write("a.har", accepted(sends)))
    assert page.locator(".conversation .badge").first.inner_text() == "unanswered"
    assert page.locator(".diagram").count() == 1
    assert "2 conversations without a fault" in page.inner_text("#conversations")
    assert message_id(3) in page.inner_text(".envelope")
