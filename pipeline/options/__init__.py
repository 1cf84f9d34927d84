"""Every option of a job, declared once for the command line, job.toml and `riftline.run`."""

from riftline.declarations.option import ANALYSIS, EXECUTION, INPUT
from riftline.declarations.types import TRIANGLE_TYPES
from riftline.options.analysis import METHODS
from riftline.options.table import Options, flag

__all__ = ["ANALYSIS", "EXECUTION", "INPUT", "METHODS", "TRIANGLE_TYPES", "Options", "flag"]
