"""Recognises file types that may hold UCRI2 but that we cannot read, such as pcap or tar."""

import re
from typing import Any

from ...core.pointers import member
from ...core.sentences import N_, Public, say
from ..text.syntax_errors import NOWHERE, ReadProblem

# For each type: a pattern for the file's first bytes, its name, and a command that converts it.
_FILE_TYPES = (
    (
        rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\xa1\xb2\x3c\x4d|\x0a\x0d\x0d\x0a",
        N_("a packet capture (pcap)"),
        "tshark -r FILE --export-objects http,FOLDER",
    ),
    (
        rb"[0-9]{2,10}:[0-9]{1,2}:[a-z_]{2,30}[;,]",
        N_("a flow file of mitmproxy"),
        "mitmdump -nr FILE --set hardump=capture.har",
    ),
    (rb"(?s:.){257}ustar[\0 ]", N_("a tar archive"), "tar -xf FILE"),
    (rb"BZh[1-9]1AY&SY", N_("a bzip2 file"), "bzip2 -dk FILE"),
    (rb"\xfd7zXZ\0", N_("an xz file"), "xz -dk FILE"),
    (rb"\x28\xb5\x2f\xfd", N_("a zstd file"), "zstd -d FILE"),
    (rb"\x04\x22\x4d\x18", N_("an LZ4 file"), "lz4 -d FILE"),
    (rb"\x1f\x8b", N_("a gzip file inside another"), "gzip -dk FILE"),
    (rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07", N_("a 7z or RAR archive"), "7z x FILE"),
    (rb"SQLite format 3\0", N_("an SQLite database"), "sqlite3 FILE .dump"),
    (rb"LPKSHHRH", N_("a journal of systemd"), "journalctl --file FILE --all --output json"),
    (rb"ElfFile\0", N_("a Windows event log"), "wevtutil qe FILE /lf:true"),
    (rb"%PDF-", N_("a PDF"), "pdftotext -layout FILE"),
)


def unsupported_file_problem(head: bytes) -> ReadProblem | None:
    """Return a problem with a conversion hint if `head` starts a file of an unsupported type."""
    for magic, description, command in _FILE_TYPES if head[:1] != b"{" else ():
        if re.match(magic, head):
            return ReadProblem(
                say("this is {form}, which we cannot read", form=say(description)),
                say("convert it first: {command}", command=Public(command)),
                NOWHERE,
                "unreadable",
            )
    return None


def is_har(value: Any) -> bool:
    """Whether a parsed JSON value has the structure of a HAR."""
    log = member(value, "log")
    if not isinstance(entries := member(log, "entries"), list):
        return False
    return "version" in log or "creator" in log or any(member(e, "request") for e in entries)
