import fcntl
import os
import sys
from types import SimpleNamespace

import pytest

from riftline.kernels.cache import fingerprint, save_in_turn
from tests.support.commands import run_command

SPELLINGS = [
    "from riftline.kernels.deep.leaf import step",
    "from riftline.kernels.deep import leaf",
    "from riftline.kernels.deep import (\n    other,\n    leaf as renamed,\n)",
    "import riftline.kernels.deep.leaf",
    "from riftline.kernels.deep import step",
    "from riftline.kernels import middle",
    "def late():\n    from riftline.kernels.deep.leaf import step",
]


def fingerprint_of_caller(root, spelling, leaf="step = 1", unrelated=""):
    files = {
        "caller.py": spelling,
        "middle.py": "from riftline.kernels.deep.leaf import step\nimport riftline.kernels.caller",
        "unrelated.py": unrelated,
        "deep/__init__.py": "" if "leaf" in spelling else SPELLINGS[0],
        "deep/leaf.py": leaf,
    }
    (root / "deep").mkdir(parents=True)
    for name, text in files.items():
        (root / name).write_text(text)
    return fingerprint(root / "caller.py", root)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_fingerprint_follows_every_kind_of_import_and_nothing_else(tmp_path, spelling):
    before = fingerprint_of_caller(tmp_path / "a", spelling)
    assert fingerprint_of_caller(tmp_path / "b", spelling, leaf="step = 2") != before
    assert fingerprint_of_caller(tmp_path / "c", spelling, unrelated="x = 1") == before


PROGRAM = """
import pathlib, sys
import riftline.kernels
from riftline.kernels import cache
root = pathlib.Path(sys.argv[1])
riftline.kernels.__path__.append(str(root))
cache.fingerprint.__wrapped__.__defaults__ = (root,)
from riftline.kernels.caller import call
print(call(), sum(call.stats.cache_hits.values()))
"""


def test_a_changed_callee_in_a_subpackage_recompiles_its_caller(tmp_path):
    root, header = tmp_path / "kernels", "from riftline.kernels.jit import kernel\n"
    (root / "deep").mkdir(parents=True)
    (root / "caller.py").write_text(
        f"{header}{SPELLINGS[0]}\n@kernel\ndef call():\n    return step()\n"
    )

    def value_and_hits(step):
        (root / "deep/leaf.py").write_text(f"{header}@kernel\ndef step():\n    return {step}\n")
        line = [sys.executable, "-c", PROGRAM, root]
        return run_command(line, NUMBA_CACHE_DIR=tmp_path / "cache").stdout.split()

    assert [value_and_hits(step) for step in (1, 1, 20)] == [["1", "0"], ["1", "1"], ["20", "0"]]


DAMAGE = """
import errno, numba.core.caching
from riftline.kernels.cache import _cache_root
from riftline.kernels.jit import kernel

def double(x):
    return 2 * x

def report():
    compiled = kernel(double)
    print(compiled(2), compiled(0.25), sum(compiled.stats.cache_hits.values()))

def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")

report()
for pattern, kept in ("*.nbi", 0), ("*.nbi", 40), ("*.1.nbc", 0), ("*.1.nbc", 500):
    (file,) = _cache_root().rglob(pattern)
    file.write_bytes(file.read_bytes()[:kept])
    report()
    report()
file.unlink()
numba.core.caching.IndexDataCacheFile._save_data = full
report()
"""


def test_a_damaged_or_full_cache_only_costs_compiling(tmp_path):
    (tmp_path / "damage.py").write_text(DAMAGE)
    done = run_command([sys.executable, tmp_path / "damage.py"], NUMBA_CACHE_DIR=tmp_path)
    compiled, loaded = "4 0.5 0", "4 0.5 2"
    assert done.stdout.splitlines() == [compiled, *[compiled, loaded] * 4, compiled], done.stderr
    assert f"cache in {tmp_path}/riftline failed (No space left on device)" in done.stderr


def test_a_save_keeps_other_processes_out_until_it_ends(tmp_path):
    def is_locked(*_):
        folder = os.open(tmp_path, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            seen.append(True)
        else:
            seen.append(False)
        os.close(folder)

    seen, cache = [], SimpleNamespace(cache_path=tmp_path, save_overload=is_locked)
    save_in_turn(cache)
    cache.save_overload()
    is_locked()
    assert seen == [True, False]
