"""Where compiled kernels are kept.

Numba's own cache misses a change to a callee in another file. So each module's machine code is
kept in a folder named after its source and that of every kernel module it imports, at any depth.
The name holds no absolute path, so all installs of one release share their machine code.
"""

import atexit
import contextlib
import fcntl
import functools
import hashlib
import logging
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

_ROOT = Path(__file__).parent
# Parsing every module would add to each start. The layer test forbids relative imports.
_IMPORT = re.compile(
    r"^\s*(?:from|import) riftline\.kernels\.?([\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE
)
_config: Any = numba.config


class Locator:
    """The interface that Numba asks of a class in NUMBA_CACHE_LOCATOR_CLASSES."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file  # Numba reads it for its warnings.
        self._line = function.__code__.co_firstlineno
        self._name = f"{Path(file).stem}-{fingerprint(Path(file))}"

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(_cache_root() / self._name)

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._name

    def get_disambiguator(self) -> str:
        return str(self._line)


def is_shared() -> bool:
    """Return whether this process finds what others compile from now on."""
    return _cache_root() == _usual_root()


def save_in_turn(cache: Any) -> None:
    """Make processes take turns to write to Numba's cache of a function.

    Two that save different signatures at once would otherwise choose the same file for them.
    """
    save = cache.save_overload

    def save_overload(*arguments: Any) -> None:
        os.makedirs(cache.cache_path, exist_ok=True)
        folder = os.open(cache.cache_path, os.O_RDONLY)
        try:
            with contextlib.suppress(OSError):  # Some filesystems have no locks.
                fcntl.flock(folder, fcntl.LOCK_EX)
            save(*arguments)
        finally:
            os.close(folder)

    cache.save_overload = save_overload


def forgive_failures(cache: Any, name: str) -> None:
    """Make Numba's cache of the function `name` take a damaged file for a miss.

    A cache that cannot be written then costs only the time to compile.
    """

    def forgiving(action: Callable[..., Any]) -> Callable[..., Any]:
        def attempt(*arguments: Any) -> Any:
            try:
                return action(*arguments)
            except MemoryError:
                raise
            except Exception as error:  # Unpickling may raise anything.
                _warn_once(type(error).__name__, getattr(error, "strerror", None))
            # An index must not outlast its data, or it may lead to another signature's code.
            for file in Path(cache.cache_path).glob(f"*.{name}-*.nb?"):
                with contextlib.suppress(OSError):
                    file.unlink()
            return None

        return attempt

    cache.load_overload = forgiving(cache.load_overload)
    cache.save_overload = forgiving(cache.save_overload)


@functools.cache
def _warn_once(kind: str, cause: str | None) -> None:
    logging.getLogger("riftline").warning(
        "the kernel cache in %s failed (%s), so kernels are compiled again",
        _cache_root(),
        cause or kind,
    )


@functools.cache
def fingerprint(module: Path, root: Path = _ROOT) -> str:
    reached, waiting = {module}, [module]
    while waiting:
        found = _imported(waiting.pop(), root) - reached
        reached |= found
        waiting += found
    digest = hashlib.sha256(f"{numba.__version__} {_config.BOUNDSCHECK}".encode())
    for file in (module, *sorted(reached - {module})):
        # Machine code names its modules, so a moved file needs compiling again.
        name = os.path.relpath(file, root) if file.is_relative_to(root) else file.name
        digest.update(hashlib.sha256(name.encode() + _source(file)).digest())
    return digest.hexdigest()[:16]


@functools.cache
def _source(module: Path) -> bytes:
    return module.read_bytes()


@functools.cache
def _imported(module: Path, root: Path) -> frozenset[Path]:
    """A name after `import` may be a module too, so each is tried as one."""
    paths = []
    for dotted, names in _IMPORT.findall(_source(module).decode()):
        base = root.joinpath(*dotted.split("."))
        paths.append(base)
        if base.is_dir():
            paths += [base / name for name in re.findall(r"\w+", names)]
    files = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in paths)
    return frozenset(file for file in files if file.is_file())


def _usual_root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache) / "riftline"


@functools.cache
def _cache_root() -> Path:
    """The cache folder, or a private copy of it where it is read-only."""
    root = _usual_root()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        private = Path(tempfile.mkdtemp(prefix="riftline-kernels-"))
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        for compiled in root.glob("*/*.nb?"):
            copy = private / compiled.relative_to(root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(compiled, copy)
        return private
    return root
