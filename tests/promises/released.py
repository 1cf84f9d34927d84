"""What the releases offered, in forms that can be taken from any release."""

import ast
import inspect
from importlib import resources
from itertools import combinations

import pyarrow as pa

import riftline

CAMPS = ("ann", "bo", "cy"), ("di", "ed", "flo")

# With `ties()`, these gave tests/stored/format-1-full.
FULL_RUN = {
    "find": ["cohesive", "polarity", "polarity:eigensign", "balanced", "niche", "camps:sponge"],
    "weight": "weight",
    "camps": 2,
    "attractors": ["ann"],
    "repulsers": ["ed"],
    "null_samples": 2,
    "effort": 0.1,
    "shards": 1,
    "labels": "labels.csv",
    "previous": "memory://monday",
}


def ties():
    """Ann, Bo and Cy against Di, Ed and Flo, with Gus a friend of Ann and of Di."""
    pairs = combinations(CAMPS[0] + CAMPS[1], 2)
    rows = [(u, v, 1 if (u in CAMPS[0]) == (v in CAMPS[0]) else -1, 1.5) for u, v in pairs]
    rows += [("gus", "ann", 1, 0.5), ("gus", "di", 1, 0.5)]
    return pa.table(list(zip(*rows, strict=True)), names=["src", "dst", "sign", "weight"])


def parameters(function):
    """Each as "name", "name=default", "*name" or "**name"; and "*" before the keyword-only."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(bare))[1:-1].split(", ")


def python_surface():
    """The parameters of each public function and method, and None for other public names."""
    surface = {}
    for name in riftline.__all__:
        value = getattr(riftline, name)
        surface[name] = parameters(value) if inspect.isfunction(value) else None
        if name in ("Group", "History", "Result"):
            for member in sorted({*vars(value), *inspect.get_annotations(value)}):
                if not member.startswith("_") or member in ("__getitem__", "_repr_html_"):
                    found = getattr(value, member, None)
                    is_method = inspect.isfunction(found)
                    surface[f"{name}.{member}"] = parameters(found) if is_method else None
    operators = {"RiftlineOperator": "operator", "RiftlinePodOperator": "pod"}
    return surface | {
        f"airflow.{name}": _parameters_in(name, file) for name, file in operators.items()
    }


def _parameters_in(name, file):
    """From the source, because importing Airflow rearranges a process's logging."""
    module = ast.parse((resources.files("riftline") / f"airflow/{file}.py").read_text("utf-8"))
    (operator,) = (each for each in module.body if getattr(each, "name", "") == name)
    (init,) = (each for each in operator.body if getattr(each, "name", "") == "__init__")
    for node in ast.walk(init.args):
        if isinstance(node, ast.arg):
            node.annotation = None
    return ast.unparse(init.args).split(", ")


def command_surface(command, name="riftline"):
    """Each command's arguments and flags, with whether a flag takes a value and may repeat."""

    def spellings(parameter):
        if parameter.param_type_name == "argument":
            return [parameter.name.upper()]
        value = "" if parameter.is_flag else " X..." if parameter.multiple else " X"
        return [flag + value for flag in parameter.opts]

    surface = {name: [spelling for each in command.params for spelling in spellings(each)]}
    for inner in command.list_commands(None) if hasattr(command, "list_commands") else []:
        surface |= command_surface(command.get_command(None, inner), f"{name} {inner}")
    return surface


def shape(value):
    """Every path of keys in a JSON value. Entries of a list go by their analysis and method."""
    if isinstance(value, list):
        entries = (each for each in value if isinstance(each, dict) and "analysis" in each)
        value = {(each["analysis"], each["method"], each.get("rank")): each for each in entries}
    if not isinstance(value, dict):
        return set()
    return {(key, *path) for key, inner in value.items() for path in {(), *shape(inner)}}
