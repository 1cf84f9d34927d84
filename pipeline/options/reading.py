"""The options that decide which graph an export stands for."""

import re
from dataclasses import dataclass

from riftline.declarations import types
from riftline.declarations.option import INPUT, option
from riftline.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    source: str | None = option(
        None,
        types.text("COLUMN"),
        INPUT,
        "Column of the first node. A+B joins two; _file is the file's name.",
    )
    target: str | None = option(
        None,
        types.text("COLUMN"),
        INPUT,
        "Column of the second node, likewise.",
    )
    targets: tuple[str, ...] = option(
        (),
        types.listed(types.text("COLUMN[=SIGN]")),
        INPUT,
        "Several columns of targets, each with its sign or the row's. A cell may be a list.",
    )
    post_id: str | None = option(
        None,
        types.text("COLUMN"),
        INPUT,
        "The targets are posts, whose authors are looked up by this column.",
    )
    directed: bool = option(
        False,
        types.switch(),
        INPUT,
        "Rows run from source to target. Implied by --targets, --post-id and --events.",
    )
    items: bool = option(
        False, types.switch(), INPUT, "The targets are things voted on, with ids of their own."
    )
    item_columns: tuple[str, ...] = option(
        (),
        types.listed(types.text("FIRST..LAST")),
        INPUT,
        "With --items: the columns of a wide table that each hold the votes on one item.",
    )
    sign: str | None = option(
        None, types.text("COLUMN"), INPUT, "Column of the sign or rating, or `none`."
    )
    sign_map: tuple[str, ...] = option(
        (),
        types.listed(types.text("WORD=SIGN")),
        INPUT,
        "Signs of words: like=+,reply=neutral,block=-.",
    )
    sign_fallback: str | None = option(
        None, types.text("COLUMN"), INPUT, "Column of the sign in rows where --sign has none."
    )
    input_sign: tuple[str, ...] = option(
        (),
        types.listed(types.text("NAME=SIGN")),
        INPUT,
        "Signs of whole files or folders: follows=+,replies=neutral,blocks=-.",
    )
    weight: str | None = option(
        None, types.text("COLUMN"), INPUT, "Column of positive edge weights, for niches."
    )
    count: str | None = option(
        None, types.text("COLUMN"), INPUT, "Column of how often a row counts in --merge sum."
    )
    time: str | None = option(None, types.text("COLUMN"), INPUT, "Column of each row's time.")
    time_format: str | None = option(
        None, types.text("FORMAT"), INPUT, "How ambiguous times are written: '%d/%m/%Y %H:%M'."
    )
    since: str | None = option(None, types.moment(), INPUT, "Keep rows at or after this time.")
    until: str | None = option(None, types.moment(), INPUT, "Keep rows before this time.")
    events: bool = option(
        False,
        types.switch(),
        INPUT,
        "Rows are a log: the latest of each direction and kind stands, and unblock ends block.",
    )
    undo: tuple[str, ...] = option(
        (),
        types.listed(types.text("WORD=WORD")),
        INPUT,
        "Other words that end a tie, as in leave=join. Implies --events.",
    )
    undo_when: tuple[str, ...] = option(
        (),
        types.listed(types.text("COLUMN=VALUE")),
        INPUT,
        "Rows that end their tie, as in operation=delete. Implies --events.",
    )
    tie_id: str | None = option(
        None, types.text("COLUMN"), INPUT, "Column by which --undo-when's rows name their tie."
    )
    fold_ids: bool = option(
        False, types.switch(), INPUT, "Ignore letter case, a leading @ and Unicode form in ids."
    )
    aliases: str | None = option(
        None, types.text("FILE"), INPUT, "Table of other ids, and the account that each stands for."
    )
    exclude: tuple[str, ...] = option(
        (), types.accounts(), INPUT, "Accounts whose rows are left out, or @FILE with one a line."
    )
    table: str | None = option(
        None, types.text("NAME"), INPUT, "Sheet of a workbook, file of an archive, or JSON array."
    )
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

    def _check_reading(self) -> None:
        is_log = self.events or self.undo or self.undo_when
        if self.time in (None, "none") and (is_log or self.time_format):
            raise InputError("--events, --undo, --undo-when and --time-format need --time COLUMN.")
        self._check_targets()
        signed = (*self.sign_map, *self.input_sign, *self.targets)
        if self.items and (neutral := [e for e in signed if re.search(r"=\s*neutral\s*$", e)]):
            raise InputError(
                f"With --items a vote is for or against, so {neutral[0]!r} does not apply. To "
                "leave such rows out, map their word to 0, or leave out their column."
            )
        if self.count is not None and self.merge != "sum":
            raise InputError("--count weighs rows in a sum, so it needs --merge sum.")
        if self.tie_id is not None and not self.undo_when:
            raise InputError("--tie-id needs --undo-when COLUMN=VALUE, for the rows that end ties.")
        parts = [entry.partition("=") for entry in self.undo_when]
        if len({column for column, _, _ in parts}) > 1 or not all(map(all, parts)):
            raise InputError("--undo-when takes one column, as in op=delete,op=expire.")

    def _check_targets(self) -> None:
        own_signs = [entry.rpartition("=")[2].strip() for entry in self.targets if "=" in entry]
        if not {"+", "-", "neutral"}.issuperset(own_signs):
            raise InputError(
                "--targets: write each as COLUMN=+, COLUMN=-, COLUMN=neutral or COLUMN."
            )
        if self.item_columns and not self.items:
            raise InputError("--item-columns needs --items.")
        signs = ("sign", "sign_fallback", "input_sign")
        log = ("events", "undo", "undo_when")
        are_signed = bool(own_signs) and len(own_signs) == len(self.targets)
        for is_given, others, reason in (
            (self.item_columns, ("target", "targets", *signs), "--item-columns has the votes"),
            (self.targets, ("target", *log), "--targets reads posts and their targets"),
            (are_signed, (*signs, "sign_map"), "--targets gives every column its sign"),
            (self.items, ("directed",), "With --items every vote runs from account to item"),
            (self.post_id, ("items", *log), "--post-id ties a post's author to another's"),
        ):
            if is_given and (idle := [name for name in others if getattr(self, name)]):
                flag = idle[0].replace("_", "-")
                raise InputError(f"{reason}, so --{flag} does not apply. Leave out either.")
