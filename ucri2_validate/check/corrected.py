"""Applies the corrections that hints propose, so that a misnamed member's value is checked too."""

from collections.abc import Iterable
from typing import Any

from ..core.model import Path
from ..core.pointers import value_at
from ..rules.base import REMOVE, Fault, Reshape


def hides_a_value(fault: Fault) -> bool:
    """Whether a wrong name or structure kept the schema from checking the value at this fault."""
    moves = isinstance(fault.repair, Reshape) and fault.repair.how in ("wrap", "unwrap", "nest")
    return moves or fault.meant is not None


class CorrectedValue:
    """A copy of a message's value with misnamed and misplaced members corrected."""

    def __init__(self, value: Any, faults: Iterable[Fault]) -> None:
        self._faults = {fault.path: fault for fault in faults}
        self._ancestors = {path[:length] for path in self._faults for length in range(len(path))}
        self._origins: dict[Path, Path] = {}
        """For each path that a correction changed, the path in the original value."""
        self.value = self._rebuilt(value, ())

    def as_written(self, fault: Fault) -> Fault:
        """Map a fault of the corrected value back to its path in the original value."""
        for length in range(len(fault.path), 0, -1):
            if (origin := self._origins.get(fault.path[:length])) is not None:
                is_wrapped = length == len(fault.path) < len(origin) and fault.repair == REMOVE
                if is_wrapped:
                    fault = fault._replace(repair=Reshape("remove", str(origin[-1])))
                return fault._replace(path=origin + fault.path[length:])
        return fault

    def _rebuilt(self, value: Any, path: Path) -> Any:
        if path not in self._ancestors:
            return value
        steps = value.items() if type(value) is dict else enumerate(value)
        rebuilt: dict[Any, Any] = {}
        for step, inner in steps:
            self._insert(rebuilt, (*path, step), inner)
        return rebuilt if type(value) is dict else list(rebuilt.values())

    def _insert(self, parent: dict[Any, Any], path: Path, value: Any) -> None:
        fault, step = self._faults.get(path), path[-1]
        if not fault:
            parent[step] = self._rebuilt(value, path)
        elif fault.meant:
            parent[fault.meant] = value
            self._origins[*path[:-1], fault.meant] = path
        elif isinstance(repair := fault.repair, Reshape) and repair.how == "nest":
            parent.setdefault(repair.into, [{}])[0][step] = value
            self._origins[*path[:-1], repair.into, 0, step] = path
            self._origins[*path[:-1], repair.into, 0] = path[:-1]
        elif isinstance(repair, Reshape) and repair.how == "unwrap":
            parent[step] = value_at(value, (repair.into,))
            self._origins[path] = (*path, repair.into)
        else:
            parent[step] = [value]
            self._origins[*path, 0] = path
