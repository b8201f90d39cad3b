"""Brings each language's .po file up to date with the sentences in the source, and compiles it."""

import ast
import io
import json
from collections.abc import Iterator
from pathlib import Path

import jinja2
from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from ucri2_validate.core.pointers import walk

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "ucri2_validate"
_MARKERS = {"say": 1, "N_": 1, "counted": 2, "plural": 2}
"""With the number of texts that each takes."""


def _calls(path: Path) -> Iterator[tuple[str | None, list[object]]]:
    """The name of each function that a file calls, and the constants among its arguments."""
    source = path.read_text("utf-8")
    if path.suffix == ".py":  # Babel's own extractor does not look into every f-string.
        calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            yield getattr(call.func, "id", None), [getattr(a, "value", None) for a in call.args]
    else:
        for call in jinja2.Environment().parse(source).find_all(jinja2.nodes.Call):
            yield getattr(call.node, "name", None), [getattr(a, "value", None) for a in call.args]


def sentences() -> Iterator[tuple[str | tuple[str, str], Path]]:
    """Each text to translate, or its singular and plural, with its file."""
    for path in sorted([*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.html")]):
        for name, arguments in _calls(path):
            texts = arguments[: _MARKERS.get(name, 0)]
            if texts and all(isinstance(text, str) for text in texts):
                yield texts[0] if len(texts) == 1 else tuple(texts), path
    for path in sorted((ROOT / "schemas").rglob("*.json")):
        for way, text in walk(json.loads(path.read_bytes())):
            is_prose = way[-1:] in (("title",), ("description",)) and isinstance(text, str)
            if is_prose and (len(way) > 1 or path.parent.name != "blocks"):
                yield text, path


def read(path: Path) -> Catalog:
    return read_po(io.BytesIO(path.read_bytes()), abort_invalid=True)


def compiled(catalogue: Catalog) -> bytes:
    file = io.BytesIO()
    write_mo(file, catalogue)
    return file.getvalue()


def update(path: Path) -> None:
    catalogue = read(path)
    template = Catalog(creation_date=catalogue.creation_date)
    for text, source in sentences():
        if text not in template:
            template.add(text, locations=[(source.relative_to(ROOT).as_posix(), None)])
    catalogue.update(template, no_fuzzy_matching=True)
    with path.open("wb") as file:
        write_po(file, catalogue, width=100, ignore_obsolete=True, include_lineno=False)
    path.with_suffix(".mo").write_bytes(compiled(read(path)))
    for message in catalogue:
        if message.id and not all(message.string if message.pluralizable else [message.string]):
            print(f"{path.relative_to(ROOT)}: not translated: {message.id}")


if __name__ == "__main__":
    for po_file in sorted(PACKAGE.glob("locale/*/LC_MESSAGES/*.po")):
        update(po_file)
