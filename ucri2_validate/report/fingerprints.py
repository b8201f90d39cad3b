"""Names for findings that stay the same when lines move."""

from collections import Counter
from hashlib import sha256

from ..core.model import Finding, Result
from .base import repository_path


class Fingerprinter:
    """Made of no value of a message, so they give nothing away."""

    def __init__(self) -> None:
        self._seen: Counter[bytes] = Counter()

    def of(self, result: Result, finding: Finding) -> str:
        parts = repository_path(result.source), result.schema, finding.rule, finding.pointer
        kind = sha256(ascii(parts).encode()).digest()
        self._seen[kind] += 1
        return sha256(kind + str(self._seen[kind]).encode()).hexdigest()[:32]
