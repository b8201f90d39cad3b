"""The objects that a run loads once, and those that it builds for each set of options."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from copy import copy
from functools import cache
from typing import TYPE_CHECKING, BinaryIO, TypeVar

from ..catalog.catalog import Catalog
from ..check.message import MessageChecker
from ..core.lazy import lazy
from ..core.options import Options
from ..core.report_formats import Detail
from ..detect.context import Context
from ..detect.identify import Matched, Message
from ..fast.fast_path import FastPath, KnownClean
from ..fast.prefilters import ADVICE_CHECKS
from ..read.files.reader import FileReader
from ..read.files.sources import Source
from ..read.records.lines import ParsedLines
from ..read.text.document import Document
from ..registry.history import History, Observations
from ..rules.policy import RulePolicy

if TYPE_CHECKING:
    from ..findings.builder import ResultBuilder
    from ..repair.planning import Planner
    from .registry_file import RegistryFile


_Item = TypeVar("_Item")


class Setup:
    """Loads the schemas and the registry once, for files whose other options may differ."""

    def __init__(self, options: Options, detail: Detail = Detail.ENVELOPES) -> None:
        self.options, self.detail = options, detail
        self.catalog = catalog = Catalog(options.schema_dir)
        self.registry_files: dict[str, RegistryFile] = {}
        """The files that ``--registry`` names, by their real paths."""
        for path in options.registry_paths:
            from .registry_file import read_registry

            if (real_path := os.path.realpath(path)) not in self.registry_files:
                self.registry_files[real_path] = read_registry(path, catalog, options.max_size)
        self._use([file.seen for file in self.registry_files.values()])

    def _use(self, files: list[Observations]) -> None:
        self.history = history = History(files, is_given=bool(self.registry_files))
        self.stages = cache(lambda options: Stages(self.catalog, options, history, self.detail))
        """The cached `Stages` for options. Raises `UsageError` for an unknown schema or rule."""

    def is_registry_file(self, path: str) -> bool:
        return os.path.realpath(path) in self.registry_files

    def with_recorded(self, recorded: list[Observations]) -> Setup:
        """The setup for one run, which also knows what its inputs show of the registry."""
        if not recorded:
            return self
        extended = copy(self)
        extended._use([*recorded, *self.history.files])
        return extended


class Stages:
    """The detection context, checker, fast path and result builder for one set of options."""

    def __init__(
        self,
        catalog: Catalog,
        options: Options,
        history: History | None,
        detail: Detail = Detail.ENVELOPES,
    ) -> None:
        self.options, self.detail = options, detail
        self.context = Context(catalog, options, history)
        self.policy = RulePolicy(options)
        self.fast = FastPath(self.context) if self.context.takes_shortcuts else None
        self.checker = MessageChecker(self.context, self.fast.survey if self.fast else None)

    @lazy
    def results(self) -> ResultBuilder:
        from ..findings.builder import ResultBuilder

        return ResultBuilder(self.policy, self.detail)

    @lazy
    def planner(self) -> Planner:
        from ..repair.planning import Planner

        ignoring_advice = FastPath(self.context, without=ADVICE_CHECKS)
        return Planner(self.checker, self.policy.ignored, ignoring_advice.match_document)

    def read(
        self,
        file: BinaryIO,
        source: Source,
        before_read: Callable[[], None] | None = None,
    ) -> FileReader:
        """Make a reader for an open file."""
        options, context = self.options, self.context
        return FileReader(
            file,
            options.input_format,
            options.max_size,
            source,
            before_read,
            unpack=context.unpacks,
            skims=context.takes_shortcuts,
        )

    def split_clean(
        self, item: ParsedLines | _Item
    ) -> Iterable[KnownClean | Matched | Document | _Item]:
        """Separate what is certainly clean, and split a block of lines into its documents."""
        if self.fast and not self.options.expect_invalid:
            return self.fast.split_clean(item)
        return item.documents() if isinstance(item, ParsedLines) else (item,)

    def is_known_clean(self, message: Message) -> bool:
        """Whether a message that the search found inside something else is certainly clean."""
        return self.fast is not None and self.fast.is_known_clean(message)
