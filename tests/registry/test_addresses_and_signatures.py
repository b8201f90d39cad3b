"""With a registry, the addresses, apps and signatures of envelopes are checked."""

import hmac

import pytest
from support.checking import all_findings, check_all, rules_of
from support.messages import (
    ANSWER,
    INCIDENT,
    ROUTER,
    STATUS,
    A,
    C,
    changed,
    envelope,
    line,
    lines,
    pretty,
    received,
    valid,
)
from support.signing import b64, jwk, key, registry, signed

FROM_C = envelope(INCIDENT, source=C)


@pytest.fixture
def verdict(cli, write):
    def verdict(message, **entry):
        path = write("registry.json", registry(**entry))
        [result, *_] = cli("--registry", path, "--format=json", stdin=line(message)).json[
            "messages"
        ]
        return [(f["rule"], f["message"]) for f in result["findings"]], result["ucri_code"]

    return verdict


def rules(outcome):
    return [rule for rule, _ in outcome[0]]


def test_a_genuine_signature_holds_as_sent_and_as_received(verdict):
    assert verdict(signed(FROM_C)) == verdict(received(signed(FROM_C))) == ([], None)
    assert verdict(signed(FROM_C) | {"timeout": 99}) == ([], None)


@pytest.mark.parametrize(
    "change", [{"/destinations": [A]}, {"/payload/data": line(valid(INCIDENT)) + " "}]
)
def test_altered_content(verdict, change):
    assert verdict(changed(signed(FROM_C), change)) == (
        [("bad-signature", "the content was altered after it was signed")],
        None,
    )


def test_an_extension_is_refused_and_a_certificate_chain_is_not(verdict):
    header = {"typ": "UCRI_PLAIN", "alg": "RS256"}
    critical = signed(FROM_C, header=header | {"crit": ["exp"], "exp": 1})
    assert rules(verdict(critical)) == ["bad-signature"]
    assert rules(verdict(signed(FROM_C, header=header | {"x5c": ["A" * 3000] * 4}))) == []


def test_a_key_in_the_header_does_not_count(verdict):
    message = signed(FROM_C, "other", header={"alg": "RS256", "jwk": jwk(key("other"))})
    [(rule, text)], _ = verdict(message)
    assert (rule, "another key" in text) == ("bad-signature", True)


@pytest.mark.parametrize("algorithm", ["none", "HS256"])
def test_only_rs256_counts(verdict, algorithm):
    content = signed(FROM_C, header={"alg": algorithm})["signature"].rpartition(".")[0]
    proof = hmac.digest(jwk(key("own"))["n"].encode(), content.encode(), "sha256")
    signature = f"{content}.{b64(proof) if algorithm == 'HS256' else ''}"
    assert rules(verdict(FROM_C | {"signature": signature})) == ["bad-signature"]


@pytest.mark.parametrize("signature", ["", "a.b", "ä.b.c", "W10.e30.e30", "a.a.a"])
def test_a_malformed_signature(verdict, signature):
    assert rules(verdict(FROM_C | {"signature": signature})) == ["bad-signature"]


@pytest.mark.parametrize("recipe", ["hex", "raw"])
def test_the_recipe_of_the_standards_text(verdict, recipe):
    assert rules(verdict(signed(FROM_C, recipe=recipe))) == ["signature-recipe"]


def test_only_who_is_registered_as_unsigned_need_not_sign(verdict):
    assert rules(verdict(FROM_C)) == ["missing-signature"]
    assert rules(verdict(FROM_C, transmitsUnsignedMessages=True)) == []
    assert rules(verdict(signed(FROM_C, "other"), transmitsUnsignedMessages=True)) == [
        "bad-signature"
    ]


def test_an_unusable_key_concerns_only_its_messages(verdict):
    short = jwk(key("short", 1024))
    for unusable in (short, short | {"n": "!"}, short | {"e": "AA"}, {"kty": "oct", "k": "AA"}, 5):
        assert rules(verdict(signed(FROM_C), key=unusable)) == ["unknown-signer"]
        assert rules(verdict(envelope(), key=unusable)) == []


@pytest.mark.parametrize(
    ("message", "expected", "code"),
    [
        (
            envelope(STATUS, "{", to="9.9"),
            ["unknown-destination", "forbidden-app", "invalid-json"],
            467,
        ),
        (envelope(STATUS, source=ROUTER), [], None),
        (envelope("nope/1.0/x", "{}", to="9.9"), ["unknown-destination", "unknown-app"], 461),
        (envelope("nope/1.0/x", "{}"), ["unknown-app"], 461),
        (
            envelope("incident_transfer/1.0/completion", "{"),
            ["unsupported-message", "invalid-json"],
            468,
        ),
        (
            envelope("incident_transfer/0.1/acknowledgement", valid(ANSWER)),
            ["outdated-version", "unsupported-app"],
            466,
        ),
        (envelope(to="x"), ["pattern-mismatch"], 460),
    ],
)
def test_the_routers_order(verdict, message, expected, code):
    outcome = verdict(message)
    assert (rules(outcome), outcome[1]) == (expected, code)


def test_a_registry_as_curl_and_powershell_save_it(cli, write):
    path = write("registry.txt", f"HTTP/1.1 200 OK\n\n{pretty(registry())}".encode("utf-16"))
    assert cli("--registry", path, stdin=lines(signed(FROM_C))).code == 0


@pytest.mark.parametrize(
    ("content", "cause"), [("{}", "commParticipants"), ("{", "cut off"), (None, "no such file")]
)
def test_a_registry_that_cannot_be_used(cli, write, content, cause):
    run = cli("--registry", write("r.json", content) if content else "r.json", stdin=line(FROM_C))
    assert (run.code, cause in run.err) == (2, True)


APPS = "/commParticipants/1/supportedApps"


def leaving_out(app, *names):
    return {f"{APPS}/0": {"appId": app, "appVersion": "1.0", "unsupportedMessages": list(names)}}


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({f"{APPS}/4": ...}, APPS),
        ({f"{APPS}/4/appId": "transport_layer_message"}, f"{APPS}/4/appId"),
        ({f"{APPS}/0/appId": "incident-transfer"}, f"{APPS}/0/appId"),
        ({f"{APPS}/0/appVersion": "1.0.0"}, f"{APPS}/0/appVersion"),
        (leaving_out("incident_transfer", "acknowledgment"), f"{APPS}/0/unsupportedMessages/0"),
        (leaving_out("notification_text", "notification"), f"{APPS}/0/unsupportedMessages/0"),
        (
            leaving_out("patient_transport", "incident", "acknowledgement"),
            f"{APPS}/0/unsupportedMessages/1",
        ),
        ({"/commParticipants/1/id": ROUTER}, "/commParticipants/1/id"),
        (
            {"/commParticipants/1/transmitsUnsignedMessages": False},
            "/commParticipants/1/transmitsUnsignedMessages",
        ),
        ({"/commParticipants/3/key/n": "a+b/c="}, "/commParticipants/3/key/n"),
        ({f"{APPS}/0/appId": "incident_transfer_v2"}, None),
        ({f"{APPS}/0/appId": "siren_drill"}, None),
        (leaving_out("incident_transfer", "acknowledgement", "completion"), None),
        (leaving_out("transport_layer_messages", "participant_availability_update"), None),
    ],
)
def test_what_the_text_forbids_in_an_entry(cli, write, changes, place):
    path = write("registry.json", changed(registry(), changes))
    other = write("m.json", valid(INCIDENT))
    for arguments in ([path], ["--registry", path, other], ["--registry", path, path]):
        found = all_findings(cli("--format=json", *arguments).json)
        expected = [("faulty-registry-entry", place)] if place else []
        assert [(f["rule"], f["pointer"]) for f in found] == expected


@pytest.mark.parametrize("spell", [line, pretty, lambda body: line({"body": line(body)})])
def test_a_private_key_is_reported_and_never_printed(cli, write, spell):
    secret = dict.fromkeys(("d", "p", "q", "dp", "dq", "qi"), "S3cr3t" * 40)
    path = write("registry.json", spell(registry(key=secret | jwk(key("own")))))
    run = cli("-v", path)
    assert ("private parts" in run.out, "S3cr3t" in run.out) == (True, False)


def test_an_entry_without_a_type_is_no_client(cli, write):
    path = write("registry.json", changed(registry(), {"/commParticipants/1/type": ...}))
    assert cli("--registry", path, stdin=line(envelope(STATUS))).code == 0


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (signed(FROM_C), []),
        (FROM_C | {"signature": "a.b"}, ["malformed-signature"]),
        (signed(FROM_C, header={"typ": "JWT", "alg": "RS256"}), ["malformed-signature"]),
    ],
)
def test_the_form_of_a_signature_needs_no_registry(message, expected):
    assert rules_of(check_all(lines(message))) == [expected]
