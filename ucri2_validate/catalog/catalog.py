"""All schemas of a run, by id."""

import os
import re
from collections import defaultdict
from functools import cache
from glob import glob

from ..core.errors import UsageError
from ..core.lazy import lazy
from ..core.model import TRANSPORT, SchemaId
from ..core.spelling import suggestion
from .builtin import builtin_folder, load_builtin
from .linking import Schema
from .shape import Shape

CURRENT_VERSION = "1.0"
"""The app version that routers expect. Raising it gives all older messages outdated-version."""
_MISSPELT_APPS = {("resouce_type_catalogue", "0.1"): "resource_type_catalogue"}


def app_name(app: str, version: str | None) -> str:
    """The app's proper id: the 0.1 release misspelt one."""
    return _MISSPELT_APPS.get((app, version or "0.1"), app)


def is_draft(version: str) -> bool:
    return "-draft" in version


def wire_version(version: str) -> str:
    """How envelopes label the version: a draft goes by the version that it led to."""
    return version.partition("-draft")[0]


@cache
def age(version: str) -> tuple[float, ...]:
    """Sorts versions newest first, a release before its drafts."""
    release, _, draft = version.partition("-draft")
    numbers = [-int(number) for number in re.findall("[0-9]+", release)]
    return (*numbers, 1, bool(draft), *(-int(number) for number in re.findall("[0-9]+", draft)))


class Catalog:
    def __init__(self, schema_dir: str | os.PathLike[str] | None = None) -> None:
        self.schemas: dict[SchemaId, Schema] = dict(load_builtin())
        self._users_files: list[str] = []
        self._built_in = dict(self.schemas)
        if schema_dir is not None:
            from .schema_dir import load_folder

            schemas, self._users_files = load_folder(schema_dir)
            for found, schema in schemas.items():
                app = app_name(found.app, found.version)
                self.schemas[SchemaId.of(app, found.version, found.message)] = schema
        self.ids = sorted(self.schemas, key=lambda i: (i.app, self.rank(i), i.message))
        self.app_ids = [i for i in self.ids if i.app != TRANSPORT]
        self._shapes: dict[object, Shape] = {}
        self._versions: defaultdict[tuple[str, str], list[SchemaId]] = defaultdict(list)
        self.drafts: dict[SchemaId, list[SchemaId]] = {}
        """By the release that they led to."""
        for schema_id in self.ids:
            app, version, message = schema_id.split("/")
            self._versions[app, message].append(schema_id)
            if is_draft(version):
                release = SchemaId.of(app, wire_version(version), message)
                self.drafts.setdefault(release, []).append(schema_id)

    def is_built_in(self, schema_id: SchemaId) -> bool:
        return self.schemas[schema_id] is self._built_in.get(schema_id)

    def is_upcoming(self, schema_id: SchemaId) -> bool:
        """Whether this is one of our app schemas, in a later version than the current one."""
        is_later = age(schema_id.version) < age(CURRENT_VERSION)
        return is_later and schema_id.app != TRANSPORT and schema_id in self._built_in

    def rank(self, schema_id: SchemaId) -> tuple[float, ...]:
        """Sorts the current version first, then the older ones, then the upcoming ones."""
        return self.is_upcoming(schema_id), *age(schema_id.version)

    def files(self) -> list[str]:
        """Every file that a schema comes from."""
        folder = builtin_folder()
        names = glob("**/*.json", root_dir=folder, recursive=True)
        return [*self._users_files, *(os.path.join(folder, name) for name in names)]

    def shape(self, schema_id: SchemaId) -> Shape:
        if schema_id not in self._shapes:
            self._shapes[schema_id] = Shape([self.schemas[schema_id]], [], self._shapes)
        return self._shapes[schema_id]

    @lazy
    def member_names(self) -> set[str]:
        """Every name that any schema declares anywhere."""
        shapes = {shape for i in self.ids for shape in self.shape(i).by_path.values()}
        return {name for shape in shapes for name in shape.members}

    def versions(self, schema_id: SchemaId) -> list[SchemaId]:
        """The same message in every version, the current one first."""
        return self._versions[schema_id.app, schema_id.message]

    def select(self, schema: str | None, version: str | None = None) -> list[SchemaId]:
        """The schemas that ``--schema`` and ``--app-version`` leave."""
        chosen = self._named(schema) if schema is not None else self.app_ids
        if version is None or chosen[0].app == TRANSPORT:
            return chosen
        versions = [i.version for i in chosen]
        if version not in versions:
            subject = f"--schema {schema}" if schema else "UCRI2"
            known = ", ".join(dict.fromkeys(versions))
            raise UsageError(f'{subject} has no version "{version}"; choose from {known}')
        return [i for i in chosen if i.version == version]

    def select_with_transport(self, schema: str | None, version: str | None) -> list[SchemaId]:
        """Like `select`, with the transport's schemas unless an app is named."""
        bodies = [i for i in self.ids if i.app == TRANSPORT] if schema is None else []
        return self.select(schema, version) + bodies

    def _named(self, name: str) -> list[SchemaId]:
        parts = name.strip("/").split("/")
        parts[0] = app_name(parts[0], parts[1] if len(parts) > 1 else None)
        chosen = [i for i in self.ids if i.split("/")[: len(parts)] == parts]
        if not chosen:
            names = ["/".join(i.split("/")[: len(parts)]) for i in self.ids]
            same_app = [other for other in names if other.split("/")[0] == parts[0]]
            if len(parts) == 2 and (full := [i for i in self.ids if [i.app, i.message] == parts]):
                same_app = [*full]
            raise UsageError(f'unknown schema "{name}"; {suggestion(name, same_app or names)}')
        return chosen
