"""The catalog of all schemas that a run can use, and the ordering of their versions."""

import os
import re
from collections import defaultdict
from functools import cache
from glob import glob
from typing import TYPE_CHECKING

from ..core.errors import UsageError
from ..core.lazy import lazy
from ..core.model import TRANSPORT, SchemaId
from ..core.options import PathOrPaths, listed_paths
from ..core.schema_slip import SchemaSlip
from ..core.sentences import Renderer
from ..core.spelling import suggestion
from .builtin import SUFFIX, builtin_folder, load_builtin
from .flows import FLOWS, FlowStep
from .linking import Schema
from .shape import Shape

if TYPE_CHECKING:
    from .slips import Slip

CURRENT_VERSION = "1.0"
"""The app version that routers expect. Messages of older versions get ``outdated-version``."""
_MISSPELT_APPS = {("resouce_type_catalogue", "0.1"): "resource_type_catalogue"}


def app_name(app: str, version: str | None) -> str:
    """Return the app's correct id. The 0.1 release misspelt one id."""
    return _MISSPELT_APPS.get((app, version or "0.1"), app)


def is_draft(version: str) -> bool:
    return "-draft" in version


def wire_version(version: str) -> str:
    """Return the version as envelopes label it: a draft carries the version of its release."""
    return version.partition("-draft")[0]


@cache
def newest_first_key(version: str) -> tuple[float, ...]:
    """Return a sort key that puts the newest version first, and a release before its drafts."""
    release, _, draft = version.partition("-draft")
    numbers = [-int(number) for number in re.findall("[0-9]+", release)]
    return (*numbers, 1, bool(draft), *(-int(number) for number in re.findall("[0-9]+", draft)))


class Catalog:
    """The built-in schemas and those from ``--schema-dir``, which override them, by id."""

    def __init__(self, schema_dir: PathOrPaths = None) -> None:
        self.schemas: dict[SchemaId, Schema] = dict(load_builtin())
        self._user_files: list[str] = []
        self._built_in = dict(self.schemas)
        self.replaced: dict[SchemaId, str] = {}
        """For each built-in schema that is overridden, the folder that its replacement is from."""
        self._slips: dict[SchemaId, list[Slip]] = {}
        self._misnamed: list[Slip] = []
        for folder in listed_paths(schema_dir):
            self._add_folder(folder)
        self.ids = sorted(self.schemas, key=lambda i: (i.app, self.rank(i), i.message))
        self.app_ids = [i for i in self.ids if i.app != TRANSPORT]
        self._shapes: dict[object, Shape] = {}
        self.shape = cache(self._root_shape)
        """Returns the shape of a schema's root."""
        self._versions: defaultdict[tuple[str, str], list[SchemaId]] = defaultdict(list)
        self.drafts: dict[SchemaId, list[SchemaId]] = {}
        """The drafts of each released schema."""
        for schema_id in self.ids:
            app, version, message = schema_id.split("/")
            self._versions[app, message].append(schema_id)
            if is_draft(version):
                release = SchemaId.of(app, wire_version(version), message)
                self.drafts.setdefault(release, []).append(schema_id)

    def _add_folder(self, folder: str) -> None:
        from .schema_dir import load_folder

        loaded = load_folder(folder)
        self._user_files += loaded.files
        self._misnamed += loaded.misnamed
        for given_id, schema in loaded.schemas.items():
            app = app_name(given_id.app, given_id.version)
            schema_id = SchemaId.of(app, given_id.version, given_id.message)
            self.schemas[schema_id], self._slips[schema_id] = schema, loaded.slips[given_id]
            if schema_id in self._built_in:
                self.replaced[schema_id] = folder

    def slips(self, render: Renderer) -> tuple[SchemaSlip, ...]:
        """Return the slips in the user's schemas, each once."""
        slips = [*(slip for found in self._slips.values() for slip in found), *self._misnamed]
        return tuple(dict.fromkeys(slip.rendered(render) for slip in slips))

    @lazy
    def bases(self) -> dict[SchemaId, SchemaId]:
        """For each profile, the built-in schema that it narrows by referring to it as a whole."""
        built_in = {id(schema): schema_id for schema_id, schema in self._built_in.items()}
        return {
            schema_id: built_in[id(part)]
            for schema_id in self.ids
            if not self.is_built_in(schema_id)
            for part in reversed(self.shape(schema_id).parts)
            if id(part) in built_in
        }

    def standard_id(self, schema_id: SchemaId) -> SchemaId:
        """Return the id under which the standard knows a message: for a profile, its base's."""
        return self.bases.get(schema_id, schema_id)

    def base_shape(self, schema_id: SchemaId) -> Shape | None:
        """Return the shape of the built-in schema that a user's schema narrows or replaces."""
        base = self.bases.get(schema_id, schema_id if schema_id in self.replaced else None)
        return Shape([self._built_in[base]], [], self._shapes) if base else None

    def flow(self, app: str) -> dict[str, FlowStep]:
        """Return an app's flow steps by message name. A profile has the step of its base."""
        return self._flows.get(app, {})

    @lazy
    def _flows(self) -> dict[str, dict[str, FlowStep]]:
        flows = dict(FLOWS)
        for profile, base in self.bases.items():
            step = FLOWS.get(base.app, {}).get(base.message)
            if step and profile.message not in flows.get(profile.app, ()):
                steps = {profile.message: step} | flows.get(profile.app, {})
                flows[profile.app] = dict(sorted(steps.items(), key=lambda s: s[1].role.value))
        return flows

    def is_built_in(self, schema_id: SchemaId) -> bool:
        """Whether the schema ships with the package and ``--schema-dir`` has not overridden it."""
        return self.schemas[schema_id] is self._built_in.get(schema_id)

    def is_upcoming(self, schema_id: SchemaId) -> bool:
        """Whether the id is that of a built-in app schema newer than `CURRENT_VERSION`."""
        is_later = newest_first_key(schema_id.version) < newest_first_key(CURRENT_VERSION)
        return is_later and schema_id.app != TRANSPORT and schema_id in self._built_in

    def rank(self, schema_id: SchemaId) -> tuple[float, ...]:
        """Return a sort key: the current version first, then older ones, then upcoming ones."""
        return self.is_upcoming(schema_id), *newest_first_key(schema_id.version)

    def files(self) -> list[str]:
        """Return the path of every file that a schema is loaded from."""
        folder = builtin_folder()
        names = glob("**/*.json", root_dir=folder, recursive=True)
        return [*self._user_files, *(os.path.join(folder, name) for name in names)]

    def _root_shape(self, schema_id: SchemaId) -> Shape:
        return Shape([self.schemas[schema_id]], [], self._shapes)

    @lazy
    def member_names(self) -> set[str]:
        """Every member name that any schema declares, at any depth."""
        shapes = {shape for i in self.ids for shape in self.shape(i).by_path.values()}
        return {name for shape in shapes for name in shape.members}

    @lazy
    def id_parts(self) -> set[str]:
        """Every app, version and message name."""
        return {part for schema_id in self.ids for part in schema_id.split("/")}

    def versions(self, schema_id: SchemaId) -> list[SchemaId]:
        """Return the ids of the same message in every version, the current one first."""
        return self._versions[schema_id.app, schema_id.message]

    def select(self, schema: str | None, version: str | None = None) -> list[SchemaId]:
        """Return the schemas that match ``--schema`` and ``--app-version``, or raise UsageError."""
        chosen = self._select_by_name(schema) if schema is not None else self.app_ids
        if version is None or chosen[0].app == TRANSPORT:
            return chosen
        versions = [i.version for i in chosen]
        if version not in versions:
            subject = f"--schema {schema}" if schema else "UCRI2"
            known = ", ".join(dict.fromkeys(versions))
            raise UsageError(f'{subject} has no version "{version}"; choose from {known}')
        return [i for i in chosen if i.version == version]

    def select_with_transport(self, schema: str | None, version: str | None) -> list[SchemaId]:
        """Like `select`, but add the transport schemas if `schema` is None."""
        transport_ids = [i for i in self.ids if i.app == TRANSPORT] if schema is None else []
        return self.select(schema, version) + transport_ids

    def _select_by_name(self, name: str) -> list[SchemaId]:
        parts = name.strip("/").split("/")
        parts[0] = app_name(parts[0], parts[1] if len(parts) > 1 else None)
        chosen = [i for i in self.ids if i.split("/")[: len(parts)] == parts]
        if not chosen and name.lower().endswith(".json"):
            raise UsageError(
                f'"{name}" names a file, not a schema; save it as DIR/APP/VERSION/MESSAGE{SUFFIX},'
                " and give --schema-dir DIR --schema APP/VERSION/MESSAGE"
            )
        if not chosen:
            names = ["/".join(i.split("/")[: len(parts)]) for i in self.ids]
            same_app = [other for other in names if other.split("/")[0] == parts[0]]
            if len(parts) == 2 and (
                full_ids := [i for i in self.ids if [i.app, i.message] == parts]
            ):
                same_app = [*full_ids]
            raise UsageError(f'unknown schema "{name}"; {suggestion(name, same_app or names)}')
        return chosen
