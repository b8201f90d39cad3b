"""The shortcuts for logs begin only after many lines, so each form is tried inside a long one."""

import base64
import gzip
import json
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checking import ENGINES, validator
from support.log_layers import LEGIBLE, PACKED, SEND, STAMP, UNKNOWN, WRAPPED, docker, kubernetes
from support.messages import ANSWER, INCIDENT, envelope, line, pretty, valid
from support.sweeps import sample

from ucri2_validate.read.logs import skim

LEAD = "2026-03-09 17:21:09 INFO [gateway] "
GOOD = line(envelope(ANSWER))
BAD = line(envelope(ANSWER, valid(ANSWER, {"/status": "maybe"})))
BARE = line(valid(ANSWER, {"/status": "maybe"}))
ID = valid(ANSWER)["sharedIncidentId"]
REFUSAL = '{"code": 464, "reason": "invalid"}'
LAYERS = LEGIBLE | WRAPPED | PACKED | UNKNOWN


def prose(rows):
    return "".join(f"{LEAD}polling, {number} waiting\n" for number in range(rows))


def filler(rows=7):
    """Enough of each kind of line for every shortcut to have begun."""
    foreign = prose(3) + LEAD + 'pool {"name": "db", "idle": [3], "of": {"host": "a"}}\n'
    return (foreign + f"{LEAD}sending {GOOD}\n") * 12 + prose(rows)


def in_rows(text, width):
    return "".join(text[start : start + width] + "\n" for start in range(0, len(text), width))


def in_base64(raw):
    return base64.b64encode(raw).decode()


def hex_dump(text):
    raw = text.encode()
    return "".join(f"{n:08x}: {raw[n : n + 16].hex(' ')}   .\n" for n in range(0, len(raw), 16))


def trace(head, text):
    return f"{head} data, {len(text)} bytes (0x1)\n0000: {text}\n"


ODD_LINES = {
    "mention": f"{LEAD}sharedIncidentId={ID}",
    "name split over lines": f'{LEAD}"sharedInci\ndentId": "{ID}"',
    "name in percent": f"{LEAD}'shared%49ncidentId': '{ID}'",
    "name with an escaped break": f"{LEAD}'shared\\nIncidentId': '{ID}'",
    "UTF-16": BARE[1:].encode("utf-16-le").decode("latin-1"),
    "read as UTF-16": (BARE[1:] + " ")[: len(BARE) // 2 * 2].encode().decode("utf-16-le"),
    "byte values": f"{LEAD}{list(BARE.encode())}",
    "base64 from the middle": LEAD + in_base64(b"x" + BARE.encode()),
    "base64 in narrow rows": in_rows(in_base64(b"x" + BARE.encode()), 20),
    "base64 in rows": in_rows(in_base64(b"sent " + BARE.encode()), 64),
    "base64 of pretty JSON": LEAD + in_base64(pretty(json.loads(BARE)).encode()),
    "base64 with CRLF in rows": LEAD + in_rows(in_base64(b"{\r\n" + BARE[1:].encode()), 32),
    "base64 of a list in rows": LEAD + in_rows(in_base64(f"[{BARE}]".encode()), 32),
    "gzip in rows": LEAD + in_rows(in_base64(gzip.compress(BARE.encode(), mtime=0)), 32),
    "hexadecimal": LEAD + BARE.encode().hex(),
    "hexadecimal in capitals": LEAD + pretty(json.loads(BARE)).encode().hex().upper(),
    "hex dump": hex_dump(BARE),
    "percent twice": LEAD + quote(quote(BARE)),
    "percent in small letters": LEAD + quote(BARE).replace("%7B", "%7b"),
    "carets": LEAD + BARE.replace('"', '^"').replace("{", "^{").replace("}", "^}"),
    "python's wire log": f"send: {BARE.encode()!r}",
    "apache's wire log": f'wire << "{BARE}"',
    "trace": trace("=> Send", BARE) + trace("<= Recv", BARE),
    "followed stream": f"Follow: tcp,ascii\n20\n{BARE[:20]}\n{len(BARE) - 20}\n{BARE[20:]}",
    "request without a version": f"POST /ucrm/client/v0/x/../messaging/SEND\n\n{BAD}",
    "bare status": f"calling {SEND}\n{prose(3)}400\n{REFUSAL}",
    "bare status of another call": f"calling {SEND}\nhttps://a.example\n400\n{REFUSAL}",
    "status in a client's log": f"{LEAD}<-- 400 https://router.example/ucrm/client/v0/info\n{REFUSAL}",
    "access log": f"{LEAD}(POST /messaging/send) 400\n{REFUSAL}",
    "reply": f"HTTP/1.1 400 Bad Request\n\n{REFUSAL}",
    "two objects": f"{LEAD}{BARE} and {BARE}",
    "an opening after the object": f"{LEAD}{GOOD} then {pretty(json.loads(BARE))}",
    "a brace in a string": f'{LEAD}{{"a": "{{"}}\n{BARE}',
    "cut": f"{LEAD}{BARE[:70]}",
    "repeated name": f'{LEAD}{BARE[:-1]}, "status": "accepted"}}',
    "blank lines": f"{GOOD}\n\n \n\tat a.b\n'sharedIncidentId': '{ID}'",
    "no colour": f"\x1b]0;title\x07 {BARE}",
    "nested": LEAD + line({"event": {"items": [{"body": json.loads(BARE)}]}}),
    "in a string": LEAD + line({"event": [{"body": BARE}]}),
    "in byte values": LEAD + line({"body": list(BARE.encode())}),
    "in two records": "".join(
        LEAD + line({"text": part}) + "\n" for part in (BARE[:-4], BARE[-4:] + "\n")
    ),
    "merged into a record": LEAD + line({"level": "info", "time": 1, "pid": 7} | json.loads(BARE)),
    "misspelt names": LEAD + line({"sharedIncidentID": ID, "Status": "accepted"}),
    "common names": LEAD + line({"code": 464, "reason": "invalid"}),
    "received without a payload": LEAD
    + line({"source": "2.9.1", "destination": "2.9.2", "data": 1}),
    "extracted fields": LEAD + line({f"body.{n}": [v] for n, v in json.loads(BARE).items()}),
    "left out by the journal": LEAD + line({"__CURSOR": "s=1", "MESSAGE": None}),
    "har": LEAD + LEGIBLE["har"](BAD),
}


def events_of(path, **options):
    """Both engines must give the same events, skips and their order included."""
    fast, full = (list(validator(engine=engine, **options).run(path)) for engine in ENGINES)
    assert fast == full
    return fast


@pytest.mark.parametrize("name", sample(LAYERS, every=8))
def test_the_report_on_a_layer_is_the_same_by_both_ways(cli, write, name):
    forms = (GOOD, BAD, BARE, pretty(valid(INCIDENT, {"/issue": 7})))
    write("a.log", "".join(filler() + LAYERS[name](text) + "\n" for text in forms))
    fast, full = (cli("--format=json", f"--engine={engine}", "a.log") for engine in ENGINES)
    assert fast == full
    assert fast.code == 1


@pytest.mark.parametrize("name", ODD_LINES)
@pytest.mark.parametrize(
    "around",
    sample(
        [
            str,
            docker,
            kubernetes,
            lambda log: "".join(map(LEGIBLE["log record"], log.splitlines())),
        ],
        only=[str],
    ),
    ids=["text", "docker", "kubernetes", "records"],
)
def test_an_odd_line_comes_to_the_same_by_both_ways(write, name, around):
    assert events_of(write("a.log", around(filler() + ODD_LINES[name] + "\n" + prose(3))))


@pytest.mark.parametrize("rows", [*range(196, 202), 399, 5000])
@pytest.mark.parametrize("width", sample([0, 330], only=[0]))
def test_the_name_scan_gets_the_same_ranges_of_text(write, rows, width):
    dump = f"sharedIncidentId: {ID}\nstatus: accepted\nacknowledgedByDispatcherAt: {STAMP}\n"
    text = filler(0) + ("a " * (width // 2) + "b\n") * rows + dump + prose(300) + dump
    assert events_of(write("a.log", text))[-1].unchecked


@given(
    st.lists(st.sampled_from(sorted(LAYERS)), min_size=1, max_size=3),
    st.sampled_from([GOOD, BAD, BARE, *ODD_LINES.values()]),
    st.integers(0, 210),
    st.sampled_from([{}, {"schema": INCIDENT}, {"app_version": "0.1"}, {"max_size": 3000}]),
)
def test_stacked_layers_come_to_the_same_by_both_ways(names, text, rows, options):
    for name in names:
        text = LAYERS[name](text)
    with open("a.log", "w", encoding="utf-8") as file:
        file.write(filler(rows) + text + prose(rows))
    assert events_of("a.log", **options)


def test_the_names_of_a_vendors_schema_are_signs_too(write, tmp_path):
    schema = {"type": "object", "required": ["droneFlightPlanId"]}
    write("own/drones/1.0/start.schema.json", schema | {"properties": {"droneFlightPlanId": {}}})
    text = filler() + "'droneFlightPlanId': 'a7'\n" + line({"a": {"droneFlightPlanId": 7}}) + "\n"
    *_, unread, nested = events_of(write("a.log", text), schema_dir=tmp_path / "own")
    assert (unread.unchecked, nested.schema) == (True, "drones/1.0/start")


@pytest.mark.parametrize(
    ("engine", "text", "is_used"),
    sample(
        [
            (ENGINES[0], filler(), True),
            (ENGINES[1], filler(), False),
            (ENGINES[0], LEAD + GOOD, False),
        ],
        every=3,
    ),
    ids=["long", "reference", "short"],
)
def test_only_a_long_log_is_searched_for_signs(write, monkeypatch, engine, text, is_used):
    searched, search = [], skim.trigger_offsets
    monkeypatch.setattr(skim, "trigger_offsets", lambda rows: searched.append(rows) or search(rows))
    list(validator(engine=engine).run(write("a.log", text)))
    assert bool(searched) == is_used
