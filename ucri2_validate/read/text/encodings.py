"""Detects the character encoding of bytes and decodes them."""

import codecs

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # Must come first: it starts with the BOM of UTF-16.
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)}
_ESCAPED_1252 = {0xDC00 + byte: character for byte, character in _WINDOWS_1252.items()}


def encoding_of(head: bytes) -> tuple[str, bytes]:
    """Return the Unicode encoding and the byte-order mark of a file that starts with `head`."""
    if head.startswith(b'{"'):
        return "utf-8", b""
    for bom, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(bom):
            return encoding, bom
    # JSON starts with ASCII, so zero bytes reveal UTF-16 even without a byte-order mark.
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le", b""
    if zeros == [True, False, True, False]:
        return "utf-16-be", b""
    return "utf-8", b""


def is_binary(head: bytes) -> bool:
    """Whether the start of some content looks like binary data rather than text."""
    sample = head[:1024]
    if sample.lstrip()[:1] in (b"{", b"[") or b'\n{"' in sample:
        return False
    controls = len(sample) - len(sample.translate(None, bytes([*range(9), *range(14, 27)])))
    return b"\0" in sample or controls * 20 > len(sample)


def storage_codec(raw: bytes) -> str:
    """Return the codec for a lossless round trip of `raw`: "utf-8" or "latin-1".

    With ``surrogateescape``, that codec yields one character for each character of `decode`.
    """
    try:
        raw.decode()
    except UnicodeDecodeError:
        # Some byte pairs of Windows-1252 happen to be valid UTF-8. Treat the text as partly UTF-8
        # only if it contains an umlaut in UTF-8.
        escaped = raw.decode("utf-8", "surrogateescape")
        if not any(umlaut in escaped for umlaut in "äöüßÄÖÜ"):
            return "latin-1"
    return "utf-8"


def decode(raw: bytes) -> tuple[str, bool]:
    """Return the decoded text, and whether any of it had to be read as Windows-1252."""
    try:
        return raw.decode(), False
    except UnicodeDecodeError:
        codec = storage_codec(raw)
        table = _ESCAPED_1252 if codec == "utf-8" else _WINDOWS_1252
        return raw.decode(codec, "surrogateescape").translate(table), True
