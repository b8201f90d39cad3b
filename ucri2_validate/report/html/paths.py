"""Shortens the paths on the HTML page, which must not show where the tester keeps the files."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import PurePath

from ...core.files import common_folder

_UP_TO_A_SEPARATOR = re.compile(r".*?[/\\](?=.)", re.DOTALL)


def short_paths(inputs: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """The short form of each path that names a folder.

    The inputs are shown from their common folder. So are the other paths that lie in it, such as a
    registry. The rest are shown from a common folder of their own, after ".../".
    """
    absolute = {path: PurePath(os.path.abspath(path)) for path in inputs}
    folder = PurePath(common_folder(absolute))
    absolute |= {path: PurePath(os.path.abspath(path)) for path in others}
    outside = {path for path, full in absolute.items() if folder not in full.parents}
    other_folder = PurePath(common_folder(outside))
    # A bare name may also be a word of the page, so it is never replaced.
    bare = {path for path in absolute if not _UP_TO_A_SEPARATOR.match(path)}
    short = {}
    for path in absolute.keys() - bare:
        name = _seen_from(other_folder if path in outside else folder, absolute[path])
        is_taken = name in bare and absolute[name] != absolute[path]
        needs_mark = (path in outside or is_taken) and not (name[0] == "~" or os.path.isabs(name))
        short[path] = f".../{name}" if needs_mark else name
    return short


def _seen_from(folder: PurePath, path: PurePath) -> str:
    """The path from the folder, or from "~" if it would otherwise name the home folder."""
    home = PurePath(os.path.expanduser("~"))
    if home.name and path.is_relative_to(home) and not folder.is_relative_to(home):
        return PurePath("~", path.relative_to(home)).as_posix()
    return (path.relative_to(folder) if folder.name else path).as_posix()


def replace_paths(text: str, short: dict[str, str], written: Callable[[str], str]) -> str:
    """The text with each path in its short form. `written` gives a path as the text has it.

    This works on the finished text, because findings name other places inside their sentences, and
    because the common folder is known only after the last input.
    """
    forms = {written(path): written(name) for path, name in short.items()}
    starts = {first[0] for path in forms if (first := _UP_TO_A_SEPARATOR.match(path))}
    if not starts:
        return text
    lengths = sorted(set(map(len, forms)), reverse=True)
    pieces: list[str] = []
    done = 0
    for match in re.finditer(rf"(?<![\w./\\<~-])(?={'|'.join(map(re.escape, starts))})", text):
        start = match.start()
        for end in (start + length for length in lengths if start >= done):
            if text[start:end] in forms and not text[end : end + 1].isalnum():
                pieces += text[done:start], forms[text[start:end]]
                done = end
                break
    return "".join(pieces) + text[done:]
