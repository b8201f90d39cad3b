"""Gives each file the settings of its nearest configuration, and of that one's overrides."""

import os
from collections.abc import Callable

from ..core.errors import UsageError
from ..core.options import Options
from ..core.sentences import Sentence, say
from ..read.files.sources import STDIN
from .config import OVERRIDABLE, Config, Settings, config_in
from .settings import RunSettings, merge_settings, option_keywords

_OF_A_FILE = [key.replace("-", "_") for key in OVERRIDABLE]
_BEHIND_A_REPAIR = ("schema", "app_version", "expect_invalid")


class FileSettings:
    """Finds and caches the configuration for each folder, and the options for each file.

    pre-commit runs from a repository's root, so in a monorepo the working folder's configuration
    is not that of each file.
    """

    def __init__(
        self, run: RunSettings, check: Callable[[Options], object], warn: Callable[[str], None]
    ) -> None:
        """`check` raises `UsageError` for options that name an unknown schema or version."""
        self._run, self._check, self._warn = run, check, warn
        self._is_searching = "config" not in run.flags and not run.flags.get("no_config")
        self._nearest: dict[str, Config | None] = {}
        self._options: dict[tuple[str | None, tuple[int, ...]], Options] = {}
        self._validate(run.config)

    def options_for(self, path: str) -> Options | None:
        """The options for one file, or None if it is excluded."""
        if path == STDIN:
            return self._options_with(self._run.config, ())
        config = self._config_for(path) or self._run.config
        return (
            None if _excludes(config, path) else self._options_with(config, _matching(config, path))
        )

    def reason_not_to_repair(self, path: str) -> Sentence | None:
        """Flags win over a configuration in the check, but they never repair a file against it."""
        if path == STDIN:
            return None
        if os.path.islink(path) and (reason := self.reason_not_to_repair(os.path.realpath(path))):
            return reason
        if not (config := self._config_for(path)):
            return say("the configuration of its folder cannot be read")
        if config is self._run.config and not config.overrides:
            return None
        own = _own_settings(config, _matching(config, path), self._run.config)
        if config is not self._run.config:
            root = self._run.config
            of_the_root = merge_settings(*_own_settings(root, _matching(root, path), root))
            if _excludes(root, path) or of_the_root.get("expect_invalid"):
                return say("the working folder's configuration marks it as not to be changed")
        if not own:
            return None
        asked, with_flags = merge_settings(*own), merge_settings(*own, self._run.flags)
        if any(name in asked and asked[name] != with_flags.get(name) for name in _BEHIND_A_REPAIR):
            return say("the flags contradict what the configuration says about this file")
        return None

    def _config_for(self, path: str) -> Config | None:
        """None if the nearest configuration cannot be used."""
        if not self._is_searching:
            return self._run.config
        if (folder := os.path.dirname(path)) not in self._nearest:
            self._nearest[folder] = self._nearest_to(os.path.realpath(folder))
        return self._nearest[folder]

    def _nearest_to(self, folder: str) -> Config | None:
        if folder not in self._nearest:
            try:
                self._nearest[folder] = self._search_from(folder)
            except UsageError as error:
                self._nearest[folder] = None
                self._warn(f"{error}; its files are checked without it, and are not repaired")
        return self._nearest[folder]

    def _search_from(self, folder: str) -> Config | None:
        root = self._run.config
        if root.path and os.path.realpath(os.path.dirname(root.path)) == folder:
            return root
        # A configuration in an excluded folder does not bring that folder back.
        if not _excludes(root, os.path.join(folder, "any file")) and (config := config_in(folder)):
            return self._validate(config)
        parent = os.path.dirname(folder)
        return root if parent == folder else self._nearest_to(parent)

    def _validate(self, config: Config) -> Config:
        """Sets up each override now, so that a faulty one shows before its files are read."""
        for indexes in [(), *((index,) for index in range(len(config.overrides)))]:
            try:
                self._check(self._options_with(config, indexes))
            except UsageError as error:
                raise UsageError(f"{config.path}: {error}") from None
        return config

    def _options_with(self, config: Config, indexes: tuple[int, ...]) -> Options:
        if (key := (config.path, indexes)) not in self._options:
            root = self._run.config
            of_the_run = {
                name: value
                for name, value in root.settings.items()
                if config is root or name not in _OF_A_FILE
            }
            layers = of_the_run, *_own_settings(config, indexes, root), self._run.flags
            self._options[key] = Options.of(option_keywords(merge_settings(*layers)))
        return self._options[key]


def _excludes(config: Config, path: str) -> bool:
    return config.exclude is not None and config.exclude.match(path)


def _matching(config: Config, path: str) -> tuple[int, ...]:
    if not config.overrides:
        return ()
    return tuple(index for index, entry in enumerate(config.overrides) if entry.paths.match(path))


def _own_settings(config: Config, indexes: tuple[int, ...], root: Config) -> list[Settings]:
    """What a configuration says about some files in particular, the most general first."""
    top_level = {name: config.settings[name] for name in _OF_A_FILE if name in config.settings}
    overrides = [config.overrides[index].settings for index in indexes]
    return overrides if config is root else [top_level, *overrides]
