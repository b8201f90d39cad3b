"""The objects that a run loads once, and those that it builds for each set of options."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import TYPE_CHECKING, BinaryIO, TypeVar

from ..catalog.catalog import Catalog
from ..check.message import MessageChecker
from ..core.lazy import lazy
from ..core.options import Options
from ..core.report_formats import Detail
from ..detect.context import Context
from ..detect.identify import Message
from ..fast.fast_path import FastPath, KnownClean
from ..fast.prefilters import ADVICE_CHECKS
from ..findings.builder import ResultBuilder
from ..read.files.reader import FileReader
from ..read.files.sources import Source
from ..read.records.lines import ParsedLines
from ..read.text.document import Document
from ..registry.participants import Registry
from ..rules.policy import RulePolicy

if TYPE_CHECKING:
    from ..repair.planning import Planner


_Item = TypeVar("_Item")


class Setup:
    """Loads the schemas and the registry once, for files whose other options may differ."""

    def __init__(self, options: Options, detail: Detail = Detail.ENVELOPES) -> None:
        self.options, self.detail = options, detail
        self.catalog = catalog = Catalog(options.schema_dir)
        self.registry_file = registry = None
        if options.registry is not None:
            from .registry_file import RegistryFile

            self.registry_file = RegistryFile(options.registry, catalog, options.max_size)
            registry = self.registry_file.participants
        self.registry = registry
        self.stages = cache(lambda file_options: Stages(catalog, file_options, registry, detail))
        """The cached `Stages` for options. Raises `UsageError` for an unknown schema or rule."""


class Stages:
    """The detection context, checker, fast path and result builder for one set of options."""

    def __init__(
        self,
        catalog: Catalog,
        options: Options,
        registry: Registry | None,
        detail: Detail = Detail.ENVELOPES,
    ) -> None:
        self.options = options
        self.context = Context(catalog, options, registry)
        self.policy = RulePolicy(options)
        self.results = ResultBuilder(self.policy, detail)
        self.fast = FastPath(self.context) if self.context.takes_shortcuts else None
        self.checker = MessageChecker(self.context, self.fast.survey if self.fast else None)

    @lazy
    def planner(self) -> "Planner":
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

    def split_clean(self, item: ParsedLines | _Item) -> Iterable[KnownClean | Document | _Item]:
        """Separate what is certainly clean, and split a block of lines into its documents."""
        if self.fast and not self.options.expect_invalid:
            return self.fast.split_clean(item)
        return item.documents() if isinstance(item, ParsedLines) else (item,)

    def is_known_clean(self, message: Message) -> bool:
        """Whether a message that the search found inside something else is certainly clean."""
        return self.fast is not None and self.fast.is_known_clean(message)
