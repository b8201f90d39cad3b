"""Which rules a run reports, and how severe each is."""

from ..core.model import Rule, Severity
from ..core.options import Options
from .message_rules import rules_named


class RulePolicy:
    """The effect of ``--ignore`` and ``--allow-quirks`` on each rule, for one set of options."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.ignored = rules_named(options.ignore)

    def severity(self, rule: Rule) -> Severity:
        return Severity.WARNING if rule.excusable and self.options.allow_quirks else rule.severity

    def is_error(self, rule: Rule) -> bool:
        """Whether the rule's findings are reported, and as errors."""
        return rule not in self.ignored and self.severity(rule) is Severity.ERROR
