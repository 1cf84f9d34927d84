"""The options that decide which graph an export stands for."""

from dataclasses import dataclass

from riftline.declarations import types
from riftline.declarations.option import INPUT, option


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    source: str | None = option(None, types.text("COLUMN"), INPUT, "Column of the first node.")
    target: str | None = option(None, types.text("COLUMN"), INPUT, "Column of the second node.")
    items: bool = option(
        False, types.switch(), INPUT, "The targets are things voted on, with ids of their own."
    )
    sign: str | None = option(
        None, types.text("COLUMN"), INPUT, "Column of the sign or rating, or `none`."
    )
    sign_map: tuple[str, ...] = option(
        (), types.listed(types.text("WORD=+|-")), INPUT, "Signs of words: like=+,block=-."
    )
    weight: str | None = option(
        None, types.text("COLUMN"), INPUT, "Column of positive edge weights, for niches."
    )
    time: str | None = option(None, types.text("COLUMN"), INPUT, "Column of each row's time.")
    since: str | None = option(None, types.moment(), INPUT, "Keep rows at or after this time.")
    until: str | None = option(None, types.moment(), INPUT, "Keep rows before this time.")
    encoding: str | None = option(
        None, types.code_page(), INPUT, "Code page of text that is not Unicode (default: a guess)."
    )
    merge: str = option(
        "negative",
        types.choice("negative", "sum", "latest"),
        INPUT,
        "How the rows of one pair become one sign.",
    )
    max_dropped: float = option(
        0.01, types.number(0, 1), INPUT, "Fail if a larger share of rows has missing values."
    )
