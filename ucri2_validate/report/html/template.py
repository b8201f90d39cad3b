"""Renders the page's templates. Whatever they print is escaped."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup, escape

from ...core.sentences import Public, Renderer, Sentence, counted, say, visible
from .paths import replace_paths

_FOLDER = Path(__file__).parent


class _CompiledTemplates(jinja2.BytecodeCache):
    """Keeps the compiled templates in memory, since compiling takes longer than most reports.

    Each report still has its own environment. The compiled code looks up `finalize` and the globals
    there as it runs, so reports that differ in language or redaction can share the code.
    """

    def __init__(self) -> None:
        self._bytecode: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        if bytecode := self._bytecode.get(bucket.key):
            bucket.bytecode_from_string(bytecode)

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._bytecode[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _CompiledTemplates()


class Templates:
    """The templates of one page, bound to its language and redaction."""

    def __init__(self, render: Renderer, **names: Any) -> None:
        def shown(value: Any) -> Any:
            if isinstance(value, Sentence):
                return render(value)
            if type(value) is int:
                return render.number(value)
            return value if isinstance(value, Markup) else visible(str(value))

        self._environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(_FOLDER),
            bytecode_cache=_COMPILED,
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            finalize=shown,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )
        self._environment.globals |= names | {"render": render}
        self._environment.globals |= {"say": say, "counted": counted, "Public": Public}

    def part(self, macro: str, **arguments: Any) -> str:
        """Markup that the page takes as it is."""
        parts = self._environment.get_template("parts.html").module
        markup: str = getattr(parts, macro)(**arguments)
        return markup

    def page(self, short_paths: dict[str, str], **arguments: Any) -> str:
        """The whole page, with each path in its short form."""
        style, script = ((_FOLDER / name).read_text("utf-8") for name in ("page.css", "page.js"))
        policy = (
            f"default-src 'none'; style-src '{_digest(style)}'; script-src '{_digest(script)}'; "
            "base-uri 'none'; form-action 'none'"
        )
        own = {"style": Markup(style), "script": Markup(script), "policy": Markup(policy)}
        page = self._environment.get_template("page.html").render(arguments | own)
        return replace_paths(page, short_paths, lambda path: str(escape(visible(path))))


def _digest(text: str) -> str:
    """The policy lets exactly this style and this script run."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
