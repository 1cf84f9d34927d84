import ast
import sys
from pathlib import Path

import pytest

from riftline import options
from riftline.storage.store import graph_store
from tests.support.commands import run_command

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "kernels": ("riftline.kernels",),
    "storage": ("riftline.storage", "riftline.errors"),
    "partitioning": (
        "riftline.partitioning",
        "riftline.kernels",
        "riftline.storage",
        "riftline.errors",
    ),
}


def imports(folder):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((file.name, f"{node.module}.{name.name}") for name in node.names)
            elif isinstance(node, ast.Import):
                yield from ((file.name, name.name) for name in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(folder):
    ours = [entry for entry in imports(folder) if entry[1].startswith("riftline")]
    assert ours
    assert [entry for entry in ours if not entry[1].startswith(MAY_IMPORT[folder])] == []


def test_kernels_use_no_dask_and_no_storage_library():
    libraries = {name.partition(".")[0] for _, name in imports("kernels")}
    assert not libraries & {"dask", "distributed", "fsspec", "pyarrow", "zarr"}


def test_the_help_loads_no_heavy_library():
    done = run_command([sys.executable, "-X", "importtime", "-m", "riftline", "--help"])
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "riftline.options.table" in loaded
    assert not loaded & {"dask", "fsspec", "numba", "numpy", "pyarrow", "zarr"}


def test_the_options_and_the_store_list_the_triangle_types_alike():
    assert options.TRIANGLE_TYPES == graph_store.TRIANGLE_TYPES
