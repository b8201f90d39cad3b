"""The reasons that a `Skipped` may give."""

from .sentences import N_

EXCLUDED = N_("excluded by the configuration")
OWN_REPORT = N_("a report of ucri2-validate")
NOT_UCRI2 = N_("not UCRI2")
NO_JSON = N_("holds no JSON")
TEMPLATE = N_("a template with placeholders")
MENTION = N_("names UCRI2 members outside JSON")
