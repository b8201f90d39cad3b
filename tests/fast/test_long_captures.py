"""The shortcuts for captures begin only after many messages, so each fixture comes after many."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checking import ENGINES, validator
from support.exchanges import har
from support.log_layers import LEGIBLE, SEND, docker
from support.messages import ANSWER, STATUS, envelope, line, pretty, received
from support.paths import FIXTURES
from support.sweeps import sample

from ucri2_validate.check.message import MessageChecker
from ucri2_validate.read.records import splitting

ADDED = {"messageId": "c3d9a0e2-71f4-4b58-86ad-0f52e9b7c614", "sentDate": "2026-03-09T16:21:09Z"}
ADDED |= {"timeout": 300, "ack": "ALL"}
"""What a router adds to an envelope that lacks it, so that the same text can be its echo."""
GOOD = line(envelope(ANSWER, **ADDED))
WARMING_UP = [GOOD] * 60


def fixtures():
    """The text of each on one line, and each bare valid one in an envelope too."""
    for path in sorted(FIXTURES.glob("*/**/*.json")):
        text = path.read_text("utf-8", "surrogateescape").replace("\n", "")
        yield text
        if path.is_relative_to(FIXTURES / "valid"):
            schema = path.relative_to(FIXTURES / "valid").with_suffix("").as_posix()
            yield line(envelope(schema, text, **ADDED))
        elif '"payload"' not in text and "\\udc" not in ascii(text):
            yield line(envelope(data=text, **ADDED))
    for path in sorted(FIXTURES.glob("*/*.jsonl")):
        yield from path.read_text("utf-8").splitlines()


def sends(texts, url=SEND):
    return pretty(har(*((url, text, 200, {"text": text}) for text in texts)))


def deliveries(texts):
    def item(text, number):
        addressed = rf'"sequenceId": {number}, "destination": \1'
        return re.sub(r'"destinations": ?\[\s*("[^"]*")\s*\]', addressed, text)

    items = (item(text, number) for number, text in enumerate(texts, 1))
    replies = (f'{{"maxMessages": 1, "messages": [{item}]}}' for item in items)
    url = SEND.replace("send", "receive")
    return pretty(har(*((url, None, 200, {"text": reply}) for reply in replies)))


def each(dress):
    return lambda texts: "".join(map(dress, texts))


CARRIERS = {
    "log": each(LEGIBLE["dated line"]),
    "records": each(LEGIBLE["log record"]),
    "objects in records": each(lambda text: f'{{"level": "info", "event": {text}}}\n'),
    "records in a container": lambda texts: docker(each(LEGIBLE["log record"])(texts), 9000),
    "array": lambda texts: "[\n" + ",\n".join(texts) + "\n]\n",
    "sends": sends,
    "sends between routers": lambda texts: sends(texts, SEND.replace("client", "p2p")),
    "other traffic": lambda texts: sends(texts, "https://a.example/inbox"),
    "deliveries": deliveries,
}


def by_both_ways(cli, *arguments):
    fast, full = (cli(f"--engine={engine}", *arguments) for engine in ENGINES)
    assert fast == full
    return fast


@pytest.mark.parametrize(
    ("carrier", "flags"),
    sample(
        [
            *((carrier, "--format=json") for carrier in CARRIERS),
            ("sends", f"--format=json --flows --registry={FIXTURES.as_posix()}/registry.json"),
            ("sends", "--format=json --app-version=0.1"),
            ("records", f"--format=json --schema={ANSWER}"),
            ("records", "--format=json --expect-invalid"),
        ],
        only=[("sends", "--format=json")],
    ),
)
def test_all_fixtures_come_to_the_same_by_both_ways(cli, write, carrier, flags):
    content = CARRIERS[carrier]([*WARMING_UP, *fixtures()])
    path = write("capture.txt", content.encode("utf-8", "surrogateescape"))
    assert len(set(by_both_ways(cli, *flags.split(), path).rules)) > 5


@pytest.mark.parametrize(
    "name", sample(["client.log", "conversation.jsonl", "curl.txt"], only=["client.log"])
)
def test_a_recording_that_goes_on_and_on_comes_to_the_same_by_both_ways(cli, write, name):
    path = write(name, (FIXTURES / "captures" / name).read_bytes() * 25)
    assert len(by_both_ways(cli, "--format=json", path).json["messages"]) >= 25


def test_the_url_has_a_say_even_after_many_clean_sends(cli, write):
    status = line(envelope(STATUS))
    urls = [SEND.replace("client", "p2p")] * 30 + [SEND]
    path = write("a.har", har(*((url, status, 200, {"text": status}) for url in urls)))
    assert by_both_ways(cli, "--format=json", path).rules.count("forbidden-app") == 1


def test_an_item_of_a_reply_is_searched_for_garbled_text(cli, write):
    item = received(envelope(ANSWER, description="TÃ¼r"))
    garbled = line({"maxMessages": 1, "messages": [item]})
    path = write("a.log", CARRIERS["records"]([*WARMING_UP, garbled]))
    assert by_both_ways(cli, "--format=json", path).rules == ["garbled-text"]


@pytest.mark.parametrize("carrier", ["log", "records", "sends"])
@pytest.mark.parametrize("flags", [[], ["--expect-invalid"]])
def test_the_short_report_counts_what_the_long_one_lists(cli, write, carrier, flags):
    path = write("capture.txt", CARRIERS[carrier](WARMING_UP))
    short, long = cli(*flags, path), cli("-v", *flags, path)
    assert (short.code, short.out.splitlines()[-1]) == (long.code, long.out.splitlines()[-1])
    assert "capture.txt:0" not in long.out


@pytest.mark.parametrize("carrier", ["log", "records", "sends", "deliveries"])
def test_only_the_reference_engine_checks_each_clean_message_in_full(
    cli, write, monkeypatch, carrier
):
    checked, check = [], MessageChecker.check

    def noting(checker, message):
        checked.extend([message] * message.is_envelope)
        return check(checker, message)

    monkeypatch.setattr(MessageChecker, "check", noting)
    path = write("capture.txt", CARRIERS[carrier](WARMING_UP))
    cli(path)
    assert len(checked) <= 20
    checked.clear()
    cli("--engine=jsonschema", path)
    assert len(checked) >= len(WARMING_UP)


@pytest.mark.parametrize(("engine", "counted"), [(ENGINES[0], 1), (ENGINES[1], 10)])
def test_only_the_reference_engine_counts_the_brackets_of_each_entry(
    cli, write, monkeypatch, engine, counted
):
    extents, find = [], splitting.find_container_end
    monkeypatch.setattr(splitting, "find_container_end", lambda b: extents.append(b) or find(b))
    cli(f"--engine={engine}", "--input-format=har", write("a.har", sends([GOOD] * 10)))
    assert len(extents) == counted


@given(
    st.sampled_from([line, pretty]),
    st.lists(
        st.tuples(
            st.floats(0.05, 1),
            st.integers(0, 3),
            st.sampled_from(["", "}", "{", "]", ",", '"', "\n", "ä", '{"request": 1}', "}, {"]),
        ),
        max_size=3,
    ),
)
def test_a_damaged_har_is_split_alike_by_both_ways(write, spell, damage):
    content = spell(json.loads(sends([GOOD] * 4)))
    for share, length, new in damage:
        start = int(share * len(content))
        content = content[:start] + new + content[start + length :]
    path = write("a.har", content)
    fast, full = (list(validator(engine=e, input_format="har").run(path)) for e in ENGINES)
    assert fast == full
