"""The flag --compare."""

from ..catalog.schema_sets import schema_set
from ..core.errors import UsageError
from ..explain.comparison import Differences
from ..report.output import Output
from .exit_code import FAILED, PASSED


def compare(old: str, new: str, output: Output) -> int:
    """Prints how two sets of schemas differ, and returns the exit code."""
    try:
        differences = Differences(schema_set(old), schema_set(new), output.render)
    except RecursionError:
        raise UsageError("--compare: the schemas are nested too deeply") from None
    for line in differences.lines(min(output.width, 100)):
        output.line(line)
    output.flush()
    return FAILED if differences.changes else PASSED
