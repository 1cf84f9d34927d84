import ast
import graphlib
import sys
from collections import defaultdict
from pathlib import Path

from riftline import options
from riftline.analyses.registry import ANALYSES
from riftline.storage.store import graph_store
from tests.support.commands import run_command

ROOT = Path(__file__).parent.parent
# A layer may import only those before it. A module belongs to the longest name that it starts with.
LAYERS = (
    "errors", "kernels", "storage", "partitioning", "declarations", "analyses.registry", "options",
    "results", "stats", "analyses", "explaining", "synthetic", "reporting", "finished_run",
    "changes", "topics", "job", "cli", "airflow", "__main__",
)  # fmt: skip
INDEPENDENT = ("storage", "kernels")  # the first comes later, yet may not import the second


def read_imports():
    """All that each module imports, wherever it does so. Ours are named without `riftline.`."""
    files = {}
    for folder in "kernels", "storage", "partitioning", "pipeline":
        for file in (ROOT / folder).rglob("*.py"):
            parts = file.relative_to(ROOT).with_suffix("").parts
            files[".".join(p for p in parts if p not in ("pipeline", "__init__"))] = file
    # The package itself only loads the public names on first use.
    del files[""]
    ours, libraries = defaultdict(set), defaultdict(set)
    for module, file in files.items():
        for name in imported_names(file):
            package, _, rest = name.partition(".")
            if package != "riftline":
                libraries[module].add(package)
            elif rest != "__version__":
                ours[module].add(rest if rest in files else rest.rpartition(".")[0])
    return ours, libraries


def imported_names(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


IMPORTS, LIBRARIES = read_imports()
PAIRS = sorted((module, imported) for module in IMPORTS for imported in IMPORTS[module])


def layer_of(module):
    if module in (f"analyses.{name}" for name in ANALYSES):
        return "analyses.registry"  # an analysis's __init__.py is its declaration
    known = [layer for layer in LAYERS if f"{module}.".startswith(f"{layer}.")]
    assert known, f"give {module!r} its place in LAYERS"
    return max(known, key=len)


def owner_of(module):
    """The analysis whose package, in kernels/ or in analyses/, holds the module."""
    folder, name, *_ = *module.split("."), None
    return name if folder in ("kernels", "analyses") and name in ANALYSES else None


def test_a_layer_imports_only_those_before_it():
    def is_allowed(module, imported):
        layers = layer_of(module), layer_of(imported)
        return LAYERS.index(layers[0]) >= LAYERS.index(layers[1]) and layers != INDEPENDENT

    assert ("job.run", "storage.output.folder") in PAIRS
    assert [pair for pair in PAIRS if not is_allowed(*pair)] == []


def test_no_modules_import_each_other_in_a_cycle():
    assert set(IMPORTS) <= set(graphlib.TopologicalSorter(IMPORTS).static_order())


def test_an_analysis_is_reached_only_through_its_public_module():
    def is_allowed(module, imported):
        owner = owner_of(imported)
        if owner in (None, owner_of(module)):
            return True
        return imported in (f"analyses.{owner}", f"analyses.{owner}.public")

    assert ("analyses.cohesive.find", "analyses.cohesive") in PAIRS
    assert [pair for pair in PAIRS if not is_allowed(*pair)] == []


def test_kernels_use_no_dask_and_no_storage_library():
    used = set().union(
        *(names for module, names in LIBRARIES.items() if module.startswith("kernels"))
    )
    assert "numba" in used
    assert not used & {"dask", "distributed", "fsspec", "pyarrow", "zarr"}


def test_the_help_loads_no_heavy_library():
    done = run_command([sys.executable, "-X", "importtime", "-m", "riftline", "--help"])
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "riftline.options.table" in loaded
    assert not loaded & {"dask", "fsspec", "numba", "numpy", "pyarrow", "zarr"}


def test_the_options_and_the_store_list_the_triangle_types_alike():
    assert options.TRIANGLE_TYPES == graph_store.TRIANGLE_TYPES
