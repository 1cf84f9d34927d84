"""How an analysis is declared, in the `__init__.py` of its package."""

import enum
import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar


class Sides(enum.Enum):
    """How many sides the groups of an analysis have."""

    ONE = enum.auto()  # such a group is no claim about signs
    TWO = enum.auto()
    ASKED = enum.auto()  # as many as --camps asks for, of which some may be empty
    FOUND = enum.auto()  # as many as the analysis finds; it numbers them itself, largest first


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The package of this name has a module `find` with `find(workspace, method) -> Answer`.

    That module may also have `check(workspace)`, to refuse options that do not fit the graph.
    """

    name: str
    title: str
    question: str
    objective: str  # what the report calls the value that is maximized
    sides: Sides
    # Each method's "module:function" within the package. The first method is the default.
    methods: Mapping[str, str]
    by_default: bool = False  # whether it runs where --find is not given
    repeated_on_shuffles: bool = True  # whether --null-samples tests its top objective

    @property
    def default_request(self) -> str:
        return f"{self.name}:{next(iter(self.methods))}"

    def module(self, name: str) -> Any:
        return importlib.import_module(f"riftline.analyses.{self.name}.{name}")

    def function_of(self, method: str) -> Any:
        """Imported only now. What it takes and returns is agreed with the package's `find`."""
        module, function = self.methods[method].split(":")
        return getattr(self.module(module), function)


class OwnOptions:
    """The base of the dataclass that holds one analysis's options, even if it has none."""

    analysis: ClassVar[Analysis]

    def check(self, is_requested: bool) -> None:
        """Raise InputError if the values do not go together."""
