"""Properties and regular expressions that cost nothing until they are first used."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as lazy
    from re import compile as lazy_pattern
else:

    class lazy_pattern:
        """`re.compile`, put off until the first search. Most runs never use most patterns."""

        def __init__(self, pattern: Any, flags: int = 0) -> None:
            self._arguments = pattern, flags

        def __getattr__(self, name: str) -> Any:
            value = vars(self)[name] = getattr(re.compile(*self._arguments), name)
            return value

    class lazy:
        """`functools.cached_property` without Python 3.11's lock, which is slow."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value


__all__ = ["lazy", "lazy_pattern"]
