"""The options that decide what is sought. Each analysis declares its own in its package."""

from dataclasses import dataclass

from riftline.analyses.registry import ANALYSES, Registered
from riftline.declarations import types
from riftline.declarations.option import ANALYSIS, option, option_for

METHODS: dict[str, tuple[str, ...]] = {"triangles": ()} | {
    name: tuple(each.methods) for name, each in ANALYSES.items()
}


@dataclass(frozen=True, kw_only=True)
class _SharedOptions:
    find: tuple[str, ...] = option(
        tuple(each.default_request for each in ANALYSES.values() if each.by_default),
        types.listed(types.analysis(METHODS)),
        ANALYSIS,
        "What to look for: triangles alone, or "
        + ", ".join(f"{name} ({', '.join(known)})" for name, known in METHODS.items() if known)
        + ".",
    )
    seed: int = option(0, types.integer(0), ANALYSIS, "Seed of all random choices.")
    top: int | None = option_for(
        "cohesive, polarity", None, types.integer(1), "Groups to return (default: 5 and 1)."
    )
    effort: float = option(
        1.0, types.number(0.01, 1000), ANALYSIS, "Scales the work of the `best` searches."
    )
    null_samples: int = option(
        0, types.integer(0), ANALYSIS, "Repeat the analyses on this many sign shuffles."
    )
    null_model: str = option(
        "signs",
        types.choice("signs", "hostility"),
        ANALYSIS,
        "What --null-samples keeps: the number of hostile ties (signs), or each account's.",
    )


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions(Registered, _SharedOptions):
    previous: str | None = option(
        None, types.text("URL"), ANALYSIS, "An earlier run's OUT to compare with."
    )
    labels: str | None = option(
        None, types.text("FILE"), ANALYSIS, "Table of ids and names to show in the report."
    )
    describe: str | None = option(
        None, types.text("COLUMN"), ANALYSIS, "Column of hashtags, links or text to name sides by."
    )
    by: str | None = option(
        None, types.text("COLUMN"), ANALYSIS, "Column of topics, such as hashtags, to judge apart."
    )
    attributes: str | None = option(
        None, types.text("FILE"), ANALYSIS, "Table of accounts, for each side's make-up."
    )
