"""Shell completion for the values of flags, and for paths."""

from collections.abc import Callable, Iterable

import click
from click.shell_completion import CompletionItem

from ..catalog.catalog import Catalog
from ..core.errors import UsageError
from ..core.report_formats import FORMATS
from ..core.sentences import Renderer
from ..explain.lookup import Explainer
from ..rules.index import CATEGORIES, RULES


def _catalog(context: click.Context) -> Catalog:
    try:
        return Catalog(context.params.get("schema_dir"))
    except UsageError:
        return Catalog()


_WORDS: dict[str, Callable[[click.Context], Iterable[str]]] = {
    "schema": lambda context: _catalog(context).ids,
    "example": lambda context: _catalog(context).ids,
    "app_version": lambda context: (schema.version for schema in _catalog(context).app_ids),
    "explain": lambda context: Explainer(_catalog(context), Renderer()).names(),
    "ignore": lambda _: [*RULES, *CATEGORIES],
    "report": lambda _: (f"{name}:" for name in FORMATS),
}


def complete(context: click.Context, option: click.Parameter, typed: str) -> list[CompletionItem]:
    """The completions of the text typed so far for a flag's value or a path."""
    if option.name in _WORDS:
        words = dict.fromkeys(_WORDS[option.name](context))
        return [CompletionItem(word) for word in words if word.startswith(typed)]
    kind = "dir" if option.metavar == "DIR" else "file"
    return [CompletionItem(typed, type=kind)] if option.metavar in ("DIR", "FILE", None) else []
