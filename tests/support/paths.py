"""Where the checkout, the fixtures and the published standard are."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "fixtures"
REFERENCE = Path(os.environ.get("UCRI2_REFERENCE_DIR") or ROOT.parent / "shared").resolve()


def native(path):
    """A path as a report spells one that a folder search has found."""
    return path.replace("/", os.sep)
