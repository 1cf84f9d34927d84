"""K camps that are friendly within and hostile to each other."""

from dataclasses import dataclass

from riftline.declarations import types
from riftline.declarations.analysis import Analysis, OwnOptions, Sides
from riftline.declarations.option import option_for
from riftline.errors import InputError

CAMPS = Analysis(
    name="camps",
    title="Several camps",
    question="What if there are more than two sides?",
    objective="K-way polarity",
    sides=Sides.ASKED,
    methods={
        "best": "find:best",
        "polarity": "find:polarity",
        "lspcd": "find:lspcd",
        "sponge": "find:sponge",
        "bnc": "find:bnc",
        "scg": "find:scg",
    },
)


@dataclass(frozen=True, kw_only=True)
class CampsOptions(OwnOptions):
    analysis = CAMPS

    camps: int | None = option_for("camps", None, types.integer(2, 64), "How many.")
    min_evenness: float = option_for(
        "camps:polarity", 0.0, types.number(0, 1), "Least evenness of the sizes; 1 is all alike."
    )
    beta: float | None = option_for(
        "camps:lspcd", None, types.number(0, 1000), "Cost of large camps (default: best of ten)."
    )

    def check(self, is_requested: bool) -> None:
        if is_requested and self.camps is None:
            raise InputError("--find camps needs the number of camps: add --camps K.")
