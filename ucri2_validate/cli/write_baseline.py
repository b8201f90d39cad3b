"""What --write-baseline does before and after a run."""

import os

from ..core.files import atomic_write, ensure_parent_folders
from ..findings.baseline import Baseline
from ..findings.baseline_file import baseline_text, read_baseline
from ..report.output import OutputError


def start_recording(path: str) -> Baseline:
    """A baseline that records the findings of this run.

    An existing file is read first, so that only a baseline is ever replaced, and so that the
    reasons written in it are kept.
    """
    has_content = os.path.isfile(target := os.path.realpath(path)) and os.path.getsize(target)
    return Baseline(path, read_baseline(path) if has_content else {}, is_recording=True)


def save_recording(path: str, baseline: Baseline) -> None:
    """Writes the recorded findings to the baseline file."""
    try:
        with ensure_parent_folders(path), atomic_write(path) as file:
            file.write(baseline_text(baseline.recorded()).encode("utf-8", "backslashreplace"))
    except OSError as error:
        raise OutputError(f"the baseline {path}", error) from None
