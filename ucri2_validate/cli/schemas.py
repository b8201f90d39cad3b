"""Loads the schemas for a command that checks no input, and warns of their slips."""

import sys

from ..catalog.catalog import Catalog
from .settings import RunSettings
from .streams import print_warning, standard_output


def load_catalog(settings: RunSettings) -> Catalog:
    """The catalog for the settings. The slips in the user's schemas go to stderr."""
    catalog = Catalog(settings.get("schema_dir"))
    colour, language = settings.get("color", "auto"), settings.get("lang", "en")
    stderr = standard_output(sys.stderr, "stderr", colour, language)
    for slip in catalog.slips(stderr.render):
        print_warning(stderr, str(slip))
    return catalog
