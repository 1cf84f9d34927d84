"""How an option is declared: its default, its kind, its section and its help."""

from dataclasses import field
from typing import TypeVar

from riftline.declarations import types

Value = TypeVar("Value")

INPUT, ANALYSIS, EXECUTION = "Reading the input", "Analyses", "Running"


def option(default: Value, kind: types.OptionType, section: str, help: str) -> Value:
    return field(default=default, metadata={"kind": kind, "section": section, "help": help})


def option_for(users: str, default: Value, kind: types.OptionType, help: str) -> Value:
    """An option that only some analyses or methods use."""
    facts = {"kind": kind, "section": ANALYSIS, "help": f"For {users}. {help}"}
    return field(default=default, metadata=facts | {"users": users.split(", ")})
