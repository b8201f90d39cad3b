"""What loggers and recorders do to a message's text. Each function takes text and gives text."""

import base64
import csv
import gzip
import html
import io
import json
import quopri
from urllib.parse import quote

from support.exchanges import har
from support.messages import line

SEND = "https://router.example/ucrm/client/v0/messaging/send"
STAMP = "2026-03-09T16:21:09.482913Z"


def prefixed(text):
    rows = enumerate(text.splitlines())
    return "".join(f"gateway-1  | 2026-03-09T16:21:09.{n:06}Z {row}\n" for n, row in rows)


def coloured(text):
    return "".join(f"\x1b[1;34m{row}\x1b[0m\n" for row in text.splitlines())


def docker(text, size=700):
    rows = [row + "\n" for row in text.splitlines()]
    parts = [row[start : start + size] for row in rows for start in range(0, len(row), size)]
    return "".join(line({"log": part, "stream": "stdout", "time": STAMP}) + "\n" for part in parts)


def kubernetes(text, size=700):
    return "".join(
        f"{STAMP} stdout {'P' if start + size < len(row) else 'F'} {row[start : start + size]}\n"
        for row in text.splitlines()
        for start in range(0, len(row), size)
    )


def table(text, delimiter=","):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows([["id", "body", "at"], [7, text, STAMP]])
    return file.getvalue()


def copied(text):
    field = text.replace("\\", "\\\\").replace("\n", "\\n").replace("\t", "\\t")
    return f"COPY outbox (id, body) FROM stdin;\n7\t{field}\n\\.\n"


def nginx(text):
    spelt = (f"\\x{b:02X}" if b in b'"\\' or not 32 <= b < 127 else chr(b) for b in text.encode())
    return f'192.0.2.7 - - [09/Mar/2026:16:21:09 +0000] 200 "{"".join(spelt)}" "-"\n'


def chunked(text):
    parts = [text[start : start + 300] for start in range(0, len(text), 300)]
    body = "".join(f"{len(part.encode()):x}\r\n{part}\r\n" for part in parts)
    return f"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n{body}0\r\nX-Sum: 7\r\n\r\n"


def posted(text):
    head = f"POST /inbox HTTP/1.1\r\nHost: a.example\r\nContent-Length: {len(text.encode())}"
    return f"{head}\r\n\r\n{text}"


def wire(text):
    raw = posted(text).encode()
    names = {10: "[\\n]", 13: "[\\r]"}
    spelt = [names.get(b) or (chr(b) if 32 <= b < 127 else f"[0x{b:x}]") for b in raw]
    rows, row = [], []
    for character in spelt:
        row.append(character)
        if character == "[\\n]" or len(row) == 500:
            rows, row = [*rows, row], []
    return "".join(f'DEBUG wire http-outgoing-0 >> "{"".join(r)}"\n' for r in [*rows, row])


def wrapped(text, width=80, indent=""):
    """As a console does it, which also trims the blanks at the end of a row."""
    rows = []
    for row in text.splitlines():
        rows.append(row[:width])
        step = width - len(indent)
        rows += [indent + row[start : start + step] for start in range(width, len(row), step)]
    return "".join(row.rstrip() + "\n" for row in rows)


def one_line(text):
    return "16:21:09 sending " + text.replace("\r", "\\r").replace("\n", "\\n") + "\n"


def attached(text):
    rows = base64.encodebytes(f"16:21:09 sending {text}\n".encode()).decode()
    return f"Content-Transfer-Encoding: base64\n\n{rows}\n--end--\n"


def packed(text):
    return base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()


LEGIBLE = {
    "dated line": lambda text: f"2026-03-09 17:21:09 INFO [gateway] sending {text} (3 ms)\n",
    "prefixed lines": prefixed,
    "colours": coloured,
    "docker": docker,
    "kubernetes": kubernetes,
    "csv": table,
    "csv with semicolons": lambda text: table(text, ";"),
    "postgresql": copied,
    "nginx": nginx,
    "logfmt": lambda text: f"level=info msg={line('sent ' + text)} took=3ms\n",
    "log record": lambda text: line({"@timestamp": STAMP, "level": "INFO", "message": text}) + "\n",
    "mock": lambda text: json.dumps({"request": {"url": "/a"}, "response": {"body": text}}),
    "xml": lambda text: f'<event at="{STAMP}"><body>{html.escape(text)}</body></event>\n',
    "url": lambda text: f"16:21:09 called /inbox?body={quote(text, safe='')}&n=1\n",
    "indented": lambda text: "body:json {\n  " + text.replace("\n", "\n  ") + "\n}\n",
    "fenced": lambda text: f"So sieht es aus:\n\n```json\n{text}\n```\n",
    "escaped line breaks": one_line,
    "http": posted,
    "chunks": chunked,
    "wire log": wire,
    "har": lambda text: line(har(("https://a.example/inbox", text, 204, {}))),
}
# A name may be split over two rows here, so its place is more than the name.
WRAPPED = {
    "wrapped": wrapped,
    "wrapped in a log": lambda text: wrapped(f"16:21:09 sending {text}", 120),
    "wrapped with an indent": lambda text: wrapped(f"Body : {text}", 72, " " * 7),
    "quoted-printable": lambda text: quopri.encodestring(f"sent {text}\n".encode()).decode(),
}
PACKED = {
    "base64 in lines": attached,
    "journal": lambda text: line({"__CURSOR": "s=1", "MESSAGE": list(text.encode())}) + "\n",
    "base64": lambda text: f"16:21:09 body={base64.b64encode(text.encode()).decode()}\n",
    "gzip in a har": lambda text: line(
        har(("https://a.example/x", None, 200, {"text": packed(text), "encoding": "base64"}))
    ),
}
UNKNOWN = {
    "single quotes": lambda text: text.replace('"', "'"),
    "no quotes": lambda text: text.replace('"', ""),
    "typographic quotes": lambda text: text.replace('"', "\u201d"),
    "no braces": lambda text: text.replace("{", "(").replace("}", ")"),
    "arrows": lambda text: text.replace('":', '" =>'),
    "table cells": lambda text: "".join(f"| {row} | 7 |\n" for row in text.splitlines()),
    "reversed lines": lambda text: "\n".join(reversed(text.splitlines())),
    "no start": lambda text: text.replace("{", "", 1),
}
