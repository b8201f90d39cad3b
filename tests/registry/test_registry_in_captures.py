"""--registry finds the registry in any capture."""

import gzip
import io
import json
import zipfile

import pytest
from support.checking import all_findings
from support.exchanges import har
from support.messages import B, changed, envelope, line, lines, pretty
from support.paths import FIXTURES
from support.sweeps import sample

URL = "https://ucrm.example/ucrm/client/v0/registry"
WHOLE = json.loads((FIXTURES / "registry.json").read_bytes())
[ENTRY] = [entry for entry in WHOLE["commParticipants"] if entry["id"] == B]
WITHOUT_B = {"commParticipants": [entry for entry in WHOLE["commParticipants"] if entry != ENTRY]}
TAKES_NO_APP = ENTRY | {
    "supportedApps": [{"appId": "transport_layer_messages", "appVersion": "1.0"}]
}
FAULTY = changed(ENTRY, {"/transmitsUnsignedMessages": False, "/key": {"kty": "RSA", "e": "AQAB"}})
FAULTY["key"]["n"] = "a+b/"


def url_of(body):
    return f"{URL}/{body['id']}" if "id" in body else URL


def as_har(*bodies):
    return har(*((url_of(body), None, 200, {"text": line(body)}) for body in bodies))


def large_har(*bodies):
    capture = as_har(*bodies)
    page = har(("https://other.example/", None, 200, {"text": "x" * 100_000}))
    capture["log"]["entries"][:0] = page["log"]["entries"] * 30
    return pretty(capture)


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writing:
        for name, content in files.items():
            writing.writestr(name, content)
    return archive.getvalue()


def reply(body):
    return f"HTTP/1.1 200 OK\r\nContent-Type: application/json\r\n\r\n{line(body)}\n"


def fiddler(*bodies):
    files = {}
    for number, body in enumerate(bodies):
        files[f"raw/{number}_c.txt"] = f"GET {url_of(body)} HTTP/1.1\r\nHost: ucrm.example\r\n\r\n"
        files[f"raw/{number}_s.txt"] = reply(body)
    return zipped(files)


FORMS = {
    "small.har": lambda *bodies: line(as_har(*bodies)),
    "large.har": large_har,
    "curl.txt": lambda *bodies: "".join(map(reply, bodies)),
    "app.log": lambda *bodies: "".join(f"09:00:01 INFO got {line(body)}\n" for body in bodies),
    "bodies.jsonl": lambda *bodies: lines(envelope(), *bodies),
    "records.jsonl": lambda *bodies: lines(*({"level": "info", "body": line(b)} for b in bodies)),
    "day.har.gz": lambda *bodies: gzip.compress(line(as_har(*bodies)).encode()),
    "day.zip": lambda *bodies: zipped({f"{n}.json": line(b) for n, b in enumerate(bodies)}),
    "day.saz": fiddler,
}


@pytest.fixture(params=FORMS)
def capture(request, write):
    return lambda *bodies: write(request.param, FORMS[request.param](*bodies))


@pytest.fixture
def rules(cli, write):
    def rules(registry, *inputs):
        run = cli("--format=json", "--registry", registry, write("m.json", envelope()), *inputs)
        return [finding["rule"] for finding in all_findings(run.json)]

    return rules


@pytest.mark.parametrize(
    ("bodies", "expected"),
    sample(
        [
            ([WITHOUT_B], ["unknown-destination"]),
            ([WITHOUT_B, WHOLE], []),
            ([WHOLE, WITHOUT_B], []),
            ([WITHOUT_B, ENTRY], []),
            ([WHOLE, TAKES_NO_APP], []),
            ([WITHOUT_B, TAKES_NO_APP], ["unsupported-app"]),
            ([TAKES_NO_APP, WHOLE], []),
        ],
        every=4,
    ),
)
def test_replies_without_times_must_all_agree(capture, rules, bodies, expected):
    assert rules(capture(*bodies)) == expected


def test_a_faulty_entry_is_reported_once_also_if_its_file_is_an_input(capture, rules):
    path = capture(WHOLE, FAULTY)
    assert rules(path) == rules(path, path.resolve()) == ["faulty-registry-entry"]


def test_only_the_entry_that_counts_is_reported(write, rules):
    faulty = {"commParticipants": [*WITHOUT_B["commParticipants"], FAULTY]}
    assert rules(write("a.har", as_har(faulty, faulty))) == ["faulty-registry-entry"]
    assert rules(write("b.har", as_har(faulty, ENTRY))) == []


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a.har", as_har(ENTRY), "only single participants"),
        ("a.har", as_har({"participants": []}), 'has no "commParticipants" list'),
        ("a.har", har((URL, None, 401, {})), "answered with HTTP 401"),
        ("a.har", har((URL, None, 0, {})), "has no reply"),
        ("a.har", har((URL, None, 200, {})), "without its body"),
        ("a.har", har((URL, None, 200, {"text": line(WHOLE)[:300]})), "cannot be read"),
        ("a.har", har(), "record the router's reply"),
        ("a.log", f"09:00:01 INFO got {line(WHOLE)[:300]}\n09:00:02 INFO done\n", "only the start"),
        ("a.zip", b"PK\x03\x04 and no more", "zip is damaged"),
    ],
)
def test_why_a_capture_gives_no_registry(cli, write, name, content, reason):
    run = cli("--registry", write(name, content), stdin=line(envelope()))
    assert (run.code, reason in " ".join(run.err.split())) == (2, True), run.err
