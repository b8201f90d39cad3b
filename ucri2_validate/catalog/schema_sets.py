"""The two sides of ``--compare``, and which of their schemas are compared with each other."""

import os
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..core.errors import UsageError
from ..core.model import TRANSPORT, SchemaId
from .builtin import load_builtin
from .catalog import app_name, newest_first_key
from .linking import Schema


class SchemaSet(NamedTuple):
    """The schemas of a bundled version, or of a folder."""

    schemas: dict[SchemaId, Schema]
    is_folder: bool


class Pair(NamedTuple):
    """One message on both sides. A side that lacks it has None."""

    old: SchemaId | None
    new: SchemaId | None


def schema_set(name: str) -> SchemaSet:
    """Load a bundled version or else a folder. Raises UsageError if the name is neither."""
    bundled = load_builtin()
    if schemas := {i: schema for i, schema in bundled.items() if i.version == name}:
        return SchemaSet(schemas, is_folder=False)
    if not os.path.isdir(name):
        versions = sorted({i.version for i in bundled if i.app != TRANSPORT}, key=newest_first_key)
        raise UsageError(f'--compare: "{name}" is no folder, and none of {", ".join(versions)}')
    from .schema_dir import load_folder

    try:
        loaded = load_folder(name)[0]
    except UsageError as error:
        raise UsageError(str(error).replace("--schema-dir", "--compare", 1)) from None
    ids = {SchemaId.of(app_name(i.app, i.version), i.version, i.message): i for i in loaded}
    return SchemaSet({i: loaded[given] for i, given in ids.items()}, is_folder=True)


def _relevant(side: SchemaSet, other: SchemaSet) -> list[SchemaId]:
    """A side's schemas. A folder that has the version to compare needs no other bundled one."""
    versions = {each.version for each in other.schemas}
    if other.is_folder or all(each.version not in versions for each in side.schemas):
        return list(side.schemas)
    return [i for i in side.schemas if i.version in versions or i not in load_builtin()]


def pairs(old: SchemaSet, new: SchemaSet) -> Iterator[Pair]:
    """Pair the schemas of each message: equal versions if there are any, or else the newest.

    A folder often holds only a few schemas, so what only a bundled version has is then left out.
    """
    sides: defaultdict[tuple[str, str], tuple[list[SchemaId], list[SchemaId]]]
    sides = defaultdict(lambda: ([], []))
    for index, listed in enumerate((_relevant(old, new), _relevant(new, old))):
        for each in sorted(listed, key=lambda i: newest_first_key(i.version)):
            sides[each.app, each.message][index].append(each)
    for _, (before, after) in sorted(sides.items()):
        if shared := [each for each in before if each in after]:
            yield from (Pair(each, each) for each in shared)
            # A branch may add a version beside those that it keeps.
            if newest_first_key(after[0].version) < newest_first_key(before[0].version):
                yield Pair(before[0], after[0])
        elif before and after:
            yield Pair(before[0], after[0])
        elif old.is_folder == new.is_folder or (old if before else new).is_folder:
            yield Pair(next(iter(before), None), next(iter(after), None))
