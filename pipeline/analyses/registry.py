"""Every analysis. Importing this loads their declarations, and none of their code."""

from dataclasses import dataclass

from riftline.analyses import balanced, camps, cohesive, conflicts, niche, polarity
from riftline.declarations.analysis import OwnOptions


@dataclass(frozen=True, kw_only=True)
class Registered(
    # A new analysis goes on top: a dataclass takes its bases from the last to the first.
    conflicts.ConflictsOptions,
    camps.CampsOptions,
    niche.NicheOptions,
    balanced.BalancedOptions,
    polarity.PolarityOptions,
    cohesive.CohesiveOptions,
):
    """The options of all analyses. They are bases, not a list, so that mypy knows each option."""


OWN_OPTIONS = [base for base in reversed(Registered.__bases__) if issubclass(base, OwnOptions)]
ANALYSES = {options.analysis.name: options.analysis for options in OWN_OPTIONS}
