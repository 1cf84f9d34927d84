"""Every option of a job, declared once for the command line, job.toml and `riftline.run`."""

from riftline.options.analysis import METHODS, TRIANGLE_TYPES
from riftline.options.declaration import ANALYSIS, EXECUTION, INPUT
from riftline.options.table import Options, flag

__all__ = ["ANALYSIS", "EXECUTION", "INPUT", "METHODS", "TRIANGLE_TYPES", "Options", "flag"]
