"""What a recorder adds to HTTP, or leaves out of it, is nobody's fault."""

import io
import zipfile
from urllib.parse import quote

import pytest
from support.checking import check_all
from support.conversations import ask
from support.exchanges import ASKED, CLIENT, FAULTY, UPDATE, archive, entry, error, item, send
from support.messages import B, envelope, line, received

URL = f"{CLIENT}/messaging/send"
REFUSED = "refused-by-router"


def head(start, body, *more):
    length = f"Content-Length: {len(line(body).encode())}"
    return "\r\n".join([start, "Content-Type: application/json", length, *more, "", ""])


def request(body):
    return head(f"POST {URL} HTTP/1.1", body) + line(body)


def reply(status, body):
    return head(f"HTTP/1.1 {status} -", body) + line(body)


def findings(capture):
    return [(f.rule, result.ucri_code) for result in check_all(capture) for f in result.findings]


def framed(sent, status, answer):
    return (
        f"---request begin---\n{head(f'POST {URL} HTTP/1.1', sent)}---request end---\n"
        f"[BODY data: {line(sent)}]\nHTTP request sent, awaiting response...\n"
        f"{head(f'HTTP/1.1 {status} -', answer)}---response end---\nSaving to: STDOUT\n"
        f"{line(answer)}\n     0K      100% 104M=0s\n"
    )


def continued(sent, status, answer):
    start = head(f"POST {URL} HTTP/1.1", sent, "Expect: 100-continue")
    return f"{start}HTTP/1.1 100 Continue\r\n\r\n{line(sent)}{reply(status, answer)}"


def wrapped(sent, status, answer):
    body = line(sent)
    rows = "\n".join(body[start : start + 79] for start in range(0, len(body), 79))
    return f"{head(f'POST {URL} HTTP/1.1', sent)}{rows}\n{reply(status, answer)}"


def with_text_after(sent, status, answer):
    return f"{request(sent)}\n{reply(status, answer)},{status},0.02s\ndev@box:~$ exit\n"


def after_the_command(sent, status, answer):
    return f"$ curl -i -d '{line(sent)}' {URL}\n{reply(status, answer)}dev@box:~$ exit\n"


def zipped(sent, status, answer):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as saz:
        saz.writestr("raw/1_s.txt", reply(status, answer))
        saz.writestr("raw/1_c.txt", request(sent))
    return file.getvalue()


@pytest.mark.parametrize("record", [framed, continued, with_text_after, after_the_command, zipped])
def test_the_verdict_does_not_depend_on_the_recorder(record):
    assert findings(record(ASKED, 200, ASKED)) == []
    assert findings(record(FAULTY, 400, error(464))) == [("missing-property", 464)]
    assert findings(record(ASKED, 400, error(470))) == [(REFUSED, 470)]


def test_a_wrapped_body_is_joined():
    assert findings(wrapped(ASKED, 200, ASKED)) == []
    # A fault that spans rows has no code of ours, so the router's own is reported beside it.
    expected = [(REFUSED, 464), ("missing-property", 464)]
    assert findings(wrapped(FAULTY, 400, error(464))) == expected


@pytest.mark.parametrize(
    ("status", "body", "expected"),
    [
        (400, error(464), [(REFUSED, 464)]),
        (401, error(475), [(REFUSED, 475)]),
        (404, error(470), []),
        (500, error(464), [(REFUSED, 464), ("invalid-reply", 464)]),
        (200, {"messages": [item(1), item(2)], "maxMessages": 1}, [("invalid-reply", None)]),
        (
            200,
            {"messages": [received(envelope(UPDATE))], "maxMessages": 1},
            [("invalid-reply", None)],
        ),
    ],
)
def test_a_reply_alone(status, body, expected):
    assert findings(reply(status, body)) == expected


@pytest.mark.parametrize(
    "row",
    [
        f'INFO:httpx:HTTP Request: POST {URL} "HTTP/1.1 400 Bad Request"',
        'DEBUG:urllib3:https://router.example "POST /v0/messaging/send HTTP/1.1" 400 42',
        f"INFO: RESPONSE: (POST {URL}) 400 HTTP_1_1",
        f"POST {URL} done\n400 Bad Request",
        f"send: b'POST {URL} HTTP/1.1\\r\\n\\r\\n'\nreply: 'HTTP/1.1 400 Bad Request\\r\\n'",
    ],
)
def test_a_logged_status_is_a_refusal(row):
    assert findings(f"sending {line(ASKED)}\n{row}\n") == [(REFUSED, None)]


def test_each_file_of_a_pair_keeps_its_own_findings(cli, write):
    write("a.saz", zipped(ASKED, 500, error(470)))
    out = cli("a.saz").out
    assert "--> a.saz!raw/1_c.txt:5:" in out and "--> a.saz!raw/1_s.txt:5:" in out


def test_a_renewed_token_counts_across_the_files_of_a_zip():
    with zipfile.ZipFile(file := io.BytesIO(zipped(ASKED, 401, error(475))), "a") as saz:
        assert findings(file.getvalue()) == [(REFUSED, 475)]
        saz.writestr("raw/2_c.txt", request(ASKED))
        saz.writestr("raw/2_s.txt", reply(200, ASKED))
    assert findings(file.getvalue()) == []


def test_a_body_with_the_recorders_text_in_it_has_no_code():
    capture = request(ASKED).replace('"payload"', '50% "payload"') + "\n" + reply(200, ASKED)
    assert findings(capture) == [("unreadable-capture", None)]


def test_a_body_that_was_not_kept_is_not_the_routers_omission():
    printed = f"{request(ASKED)}\n{head('HTTP/1.1 200 OK', ASKED)}dev@box:~$ exit\n"
    assert findings(printed) == [("incomplete-capture", None)]
    kept = send(ASKED) | {"response": {"status": 200, "content": {"size": 0}, "bodySize": -1}}
    assert findings(archive(kept)) == []


def test_a_message_in_a_url_is_checked():
    url = f"https://gateway.example/send?data={quote(line(FAULTY))}"
    for capture in (f"GET {url} HTTP/1.1\nHost: a\n\n", archive(entry(url, {}, 200, ""))):
        assert findings(capture) == [("missing-property", 464)]


def test_an_encoding_that_cannot_be_unpacked_is_named():
    call = entry(f"{CLIENT}/messaging/receive", {"destinations": [B]}, 200, "")
    call["response"]["headers"] = [{"name": "Content-Encoding", "value": "br"}]
    call["response"]["content"] = {"encoding": "base64", "text": "G8YBAIzUYk0AAAEC"}
    [finding] = [f for result in check_all(archive(call)) for f in result.findings]
    assert "packed with br" in finding.message and "HAR" not in finding.hint


@pytest.mark.parametrize(
    "field",
    [
        'NEL: {"report_to":"errors","max_age":600}',
        'X-Failure: {"reason":"none"}',
        f'Report-To: {{"group":"{"a" * (len(line(error(470))) - 12)}"}}',
        "x.trace.id: 7",
        "3scale~id!: 7",
        "X-Note: one\r\n\ttwo",
    ],
)
def test_any_field_leaves_the_head_open(field):
    body = line(error(470))
    plain = head("HTTP/1.1 400 Bad Request", error(470), field) + body
    chunks = "".join(f"{len(part):x}\r\n{part}\r\n" for part in (body[:9], body[9:], ""))
    chunked = f"HTTP/1.1 400 Bad Request\r\n{field}\r\nTransfer-Encoding: chunked\r\n\r\n{chunks}"
    assert findings(plain) == findings(chunked) == [(REFUSED, 470)]


def test_a_body_behind_a_loggers_label_is_no_field():
    labelled = head("HTTP/1.1 400 -", error(470), f"Body: {line(error(470))}")
    assert findings(labelled) == [(REFUSED, 470)]


FIRST, SECOND, THIRD = (ASKED | ask(number) for number in (1, 2, 3))


@pytest.mark.parametrize("between", ["", "\r\n\r\n"])
def test_pipelined_requests_are_answered_in_order(between):
    messages = [request(FAULTY), request(SECOND), reply(400, error(464)), request(THIRD)]
    messages += [reply(200, SECOND), reply(200, THIRD)]
    assert findings(between.join(messages)) == [("missing-property", 464)]


def test_replies_out_of_order_are_a_fault_only_on_one_connection():
    messages = [request(FIRST), request(SECOND), reply(200, SECOND), reply(200, FIRST)]
    assert findings("".join(messages)) == [("invalid-reply", None)] * 2
    assert findings("\n\n".join(messages)) == findings("\n---\n".join(messages)) == []


def test_a_request_without_a_reply_does_not_shift_the_later_replies():
    unanswered = request(FIRST) + request(FAULTY) + reply(400, error(464))
    assert findings(unanswered + request(THIRD) + reply(200, THIRD)) == [("missing-property", 464)]
    assert findings(request(FIRST) + request(SECOND) + reply(200, FIRST)) == []
