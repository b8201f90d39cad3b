"""Applies repairs to a parsed value, which gives the result that they are meant to have.

`text_edits.py` applies the same repairs to the text. A repair is made only if the two agree.
"""

import json
from collections.abc import Sequence
from typing import Any

from ..core.model import Path
from ..rules.base import Fault, Reshape


def removed_path(fault: Fault) -> Path | None:
    """The member that a fault's repair removes, if it removes one."""
    if not isinstance(fault.repair, Reshape) or fault.repair.how != "remove":
        return None
    # An empty list inside a serialiser's wrapper is removed together with the wrapper.
    return fault.path[:-1] if fault.repair.into else fault.path


def repaired_value(value: Any, faults: Sequence[Fault]) -> Any:
    """A copy of the value with these faults repaired."""
    return _Repairs(faults).applied(value, ())


class _Repairs:
    """Faults indexed by path, so that one walk over a value can repair them all."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self._removed = set(map(removed_path, faults))
        self._faults_at: dict[Path, list[Fault]] = {}
        self._steps_to_faults: dict[Path, set[str | int]] = {}
        """For each value that has a fault inside, the steps that lead towards one."""
        self._renaming: set[Path] = set()
        """The objects in which a member's name is at fault."""
        for fault in faults:
            if fault.on_key:
                self._renaming.add(fault.path[:-1])
            self._faults_at.setdefault(fault.path, []).append(fault)
            for length, step in enumerate(fault.path):
                self._steps_to_faults.setdefault(fault.path[:length], set()).add(step)

    def applied(self, value: Any, path: Path) -> Any:
        if steps := self._steps_to_faults.get(path):
            if type(value) is dict and path in self._renaming:
                value = self._members(value, path)
            elif type(value) in (dict, list):
                value = self._in_place(value, path, steps)
        for fault in self._faults_at.get(path, ()):
            if not fault.on_key:
                value = _changed(value, fault.repair)
        return value

    def _in_place(self, container: Any, path: Path, steps: set[str | int]) -> Any:
        """A repaired copy of a container in which no member changes its name."""
        copy, is_object = container.copy(), type(container) is dict
        for step in steps:
            if step not in (container if is_object else range(len(container))):
                continue
            inner_path = (*path, step)
            if is_object and inner_path in self._removed:
                del copy[step]
            else:
                copy[step] = self.applied(container[step], inner_path)
        return copy

    def _members(self, value: dict[str, Any], path: Path) -> dict[str, Any]:
        members: dict[str, Any] = {}
        steps = self._steps_to_faults[path]
        for name, inner in value.items():
            if name not in steps and name not in members:
                members[name] = inner
                continue
            if (member_path := (*path, name)) in self._removed:
                continue
            parent = members
            for repair in (
                fault.repair for fault in self._faults_at.get(member_path, ()) if fault.on_key
            ):
                if isinstance(repair, str):
                    name = repair
                elif repair and repair.how == "nest":
                    parent = members.setdefault(repair.into, [{}])[0]
            if name in parent:
                raise ValueError("two members would get the same name")
            parent[name] = self.applied(inner, member_path)
        return members


def _changed(value: Any, repair: str | Reshape | None) -> Any:
    if not isinstance(repair, Reshape):
        return repair
    match repair.how:
        case "quote":
            return str(value)
        case "unquote":
            return json.loads(value.lower())
        case "wrap":
            return [value]
        case "unwrap":
            return value.get(repair.into)
    return value
