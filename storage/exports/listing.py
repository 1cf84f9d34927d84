"""Which files a path, folder or glob stands for."""

import glob
import os
import posixpath
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from riftline.errors import InputError
from riftline.storage.exports import delta, results
from riftline.storage.exports.failures import fetching
from riftline.storage.exports.files import File
from riftline.storage.location import Location

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Requests in flight. They wait on the network, so this is not the number of cores.
_CONCURRENT_REQUESTS = 16

_MARKER = re.compile(
    r"_(success|temporary|(common_|spark_)?metadata|delta_log|(started|committed)_.*)"
    r"|(readme|license)(\..*)?|(.*[-_.])?manifest(\.csv|\.json)?|thumbs\.db|desktop\.ini"
    r"|.*(\$folder\$|\.crc|\.metadata|\.md|\._copying_)",
    re.IGNORECASE,
)
_KONECT_EXTRAS = ("meta.", "ent.", "rel.")
_FOR_EDGES = re.compile(r"(.*[-_. ])?(edge|link|arc|tie)(s|_?list)(\.[^/]*)?", re.IGNORECASE)
_FOR_NODES = re.compile(
    r"(.*[-_. ])?(nodes|node_?list|vertices|gprops|labels|attributes|features)(\.[^/]*)?",
    re.IGNORECASE,
)
_SEPARATOR = os.sep
# In these folders a log says which files are live.
_TABLE_MARKERS = {
    "a Delta Lake table": delta.LOG,
    "an Iceberg table": r"metadata/[^/]*\.metadata\.json",
    "a Hudi table": r"\.hoodie/",
    "a Spark streaming sink": r"_spark_metadata/",
}
_MARKER_FOLDERS = ("_delta_log", "metadata", ".hoodie", "_spark_metadata")


def concurrently(action: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """In order; the error raised is that of the first item that fails."""
    if len(items) <= 1:
        return [action(item) for item in items]
    with ThreadPoolExecutor(_CONCURRENT_REQUESTS) as pool:
        return list(pool.map(action, items))


def list_inputs(locations: Sequence[Location]) -> list[list[File]]:
    """The data files of each path, by name."""
    locations = [Location(_slashed(each.url)) if each.is_local else each for each in locations]
    # A shell expands lake/* to the markers as well.
    wanted = [each for each in locations if not _MARKER.fullmatch(_leaf(each.url))] or locations
    listings = concurrently(_list_files, wanted)
    _refuse_enclosing_tables(
        file.location
        for files in listings
        for file in files
        if not isinstance(file, delta.DeltaFile)
    )
    return listings


def _list_files(location: Location) -> list[File]:
    with fetching(str(location)):
        kind = _kind(location)
        if kind == "file":
            return [File.at(location)]
        if kind == "directory":
            root, entries = location, dict(_walk(location))
        elif glob.has_magic(location.url):
            root, entries = _expand(location)
        else:
            raise InputError(f"{location} does not exist. Check the path.")
        names = {url[len(root.url) :].lstrip("/"): url for url in entries}
        if kind and any(name.startswith(delta.LOG) for name in names):
            return delta.live_files(root, names, partial(_fetch, root))
        _refuse_tables(root, names)
        kept = _without_results(location, root, data_names(names), is_glob=kind is None)
        chosen = [names[name] for name in sorted(kept)]
        if not chosen:
            found = "only markers and hidden files" if entries else "no files"
            raise InputError(f"{location}: found {found}. Check the path, and that it is complete.")
        return [_file(Location(url, location.options), entries[url]) for url in chosen]


def _fetch(folder: Location, names: list[str], copy: Location) -> None:
    concurrently(lambda name: (copy / name).write_bytes((folder / name).read_bytes()), names)


def data_names(names: Iterable[str]) -> list[str]:
    """Those relative paths that are not the markers, checksums and work files of some writer."""
    kept = [name for name in names if is_data(name)]
    konect = {posixpath.dirname(name) for name in kept if _leaf(name).startswith("out.")}
    kept = [n for n in kept if not (is_konect_extra(n) and posixpath.dirname(n) in konect)]
    with_edges = {posixpath.dirname(name) for name in kept if is_named_for_edges(name)}
    return [n for n in kept if not (is_named_for_nodes(n) and posixpath.dirname(n) in with_edges)]


def _without_results(
    given: Location, root: Location, names: Collection[str], is_glob: bool
) -> Collection[str]:
    folders = results.possible_outs(names)
    outs = [root / folder.rstrip("/") if folder else root for folder in folders]
    found = concurrently(results.outputs_in, outs)
    written = tuple(
        f"{folder}{output}/"
        for folder, outputs in zip(folders, found, strict=True)
        for output in outputs
    )
    kept = [name for name in names if not f"{name}/".startswith(written)]
    if kept or not written:
        return kept
    if is_glob and all("/edges.parquet/" in f"/{name}" for name in names):
        return names  # asked for, as by runs/*/edges.parquet
    out = next(out for out, outputs in zip(outs, found, strict=True) if outputs)
    raise InputError(
        f"{given} holds only Riftline's results. Give {out / results.STORE}, or the export."
    )


def is_data(name: str) -> bool:
    *folders, leaf = posixpath.normpath(name).split("/")
    hidden = any(f.startswith(".") or (f.startswith("_") and "=" not in f) for f in folders)
    return not (hidden or leaf.startswith(("_", ".", "~$")) or _MARKER.fullmatch(leaf))


def is_konect_extra(name: str) -> bool:
    return _leaf(name).startswith(_KONECT_EXTRAS)


def is_named_for_edges(name: str) -> bool:
    return bool(_FOR_EDGES.fullmatch(_leaf(name)))


def is_named_for_nodes(name: str) -> bool:
    """Whether this is the name of a table that comes with an edge list, such as nodes.csv."""
    return bool(_FOR_NODES.fullmatch(_leaf(name))) and "edge" not in _leaf(name).lower()


def _slashed(path: str) -> str:
    """Windows takes / as well, so all that follows knows one separator."""
    return path.replace(_SEPARATOR, "/")


def _leaf(name: str) -> str:
    return posixpath.basename(name)


def _kind(location: Location) -> str | None:
    if location.is_local:
        if not os.path.exists(location.url):
            return None
        if not (os.path.isdir(location.url) or os.path.isfile(location.url)):
            raise InputError(f"{location} is a pipe or a device. Save its content to a file first.")
        return "directory" if os.path.isdir(location.url) else "file"
    try:
        info = location.info()
    except FileNotFoundError:
        return None
    # Some writers mark a folder with an empty object of the same name.
    is_folder = info["type"] == "directory" or (info["size"] == 0 and any(_walk(location)))
    return "directory" if is_folder else "file"


def _walk(folder: Location) -> Iterator[tuple[str, Any]]:
    """The URL of every file below, with what the listing says of it."""
    if folder.is_local:
        yield from _walk_local(folder.url, ())
        return
    prefix = folder.path.rstrip("/") + "/"
    fs = folder.fs
    found = fs.find(prefix, detail=True)
    parents = {posixpath.dirname(path) for path in found}
    for path, info in found.items():
        is_marker = info["type"] == "directory" or path.endswith("/") or path in parents
        if path.startswith(prefix) and not (is_marker and not info["size"]):
            yield f"{folder.url}/{path.removeprefix(prefix)}", info


def _walk_local(folder: str, above: tuple[str, ...]) -> Iterator[tuple[str, None]]:
    """Unlike fsspec's walk, this follows links and does not pass over unreadable folders."""
    real = os.path.realpath(folder)
    if real in above:
        return
    for name in os.listdir(folder):
        path = f"{folder.rstrip('/')}/{name}"
        if not os.path.isdir(path):
            yield path, None
        elif is_data(f"{name}/file"):
            yield from _walk_local(path, (*above, real))
        else:
            yield f"{path}/", None


def _expand(pattern: Location) -> tuple[Location, dict[str, Any]]:
    """The folder before the first wildcard, and the files that match or lie in a match."""
    fixed = re.split(r"[*?[]", pattern.url)[0].rpartition("/")[0]
    root = Location(fixed or "/", pattern.options)
    if pattern.is_local:
        found: dict[str, Any] = dict.fromkeys(map(_slashed, glob.glob(pattern.url, recursive=True)))
        folders = list(filter(os.path.isdir, found))
    else:
        matched = pattern.fs.glob(pattern.path, detail=True).items()
        found = {root.url + path.removeprefix(root.path): info for path, info in matched}
        folders = [url for url, info in found.items() if info["type"] == "directory"]
    for url in folders:
        del found[url]
        found.update(_walk(Location(url.rstrip("/"), pattern.options)))
    return root, found


def _file(location: Location, info: Any) -> File:
    if not location.is_local:
        return File.described(location, info)
    if not os.path.isfile(location.url):
        raise InputError(f"{location} is a broken link, a pipe or a device. Mend or remove it.")
    return File.at(location)


def _refuse_tables(root: Location, names: Iterable[str]) -> None:
    lines = "\n".join(names)
    for table, marker in _TABLE_MARKERS.items():
        if found := re.search(f"^(.*/)?{marker}", lines, re.MULTILINE):
            cure = (
                "Give that folder itself as an INPUT, with --time, --since and --until for a part."
                if marker == delta.LOG
                else "Export its current rows to plain Parquet, or load them and pass the table "
                "to riftline.run."
            )
            raise InputError(
                f"{root / found[1].rstrip('/') if found[1] else root} is {table}, whose folder "
                f"also holds replaced and deleted rows. {cure}"
            )


def _refuse_enclosing_tables(files: Iterable[Location]) -> None:
    """A glob or a partition's folder leaves out the table's log, but not its dead files."""
    tops: dict[str, Mapping[str, Any]] = {}
    for folder, options in {file.url.rpartition("/")[0]: file.options for file in files}.items():
        top = re.sub(r"(/[^/]*=[^/]*)*$", "", folder, count=1)
        if not top.startswith(("http://", "https://")):  # these have no folders to list
            # Iceberg keeps its files in data/, and Delta Lake may spread them over 00/ to zz/.
            tops |= dict.fromkeys((top, re.sub(r"/(data|\w\w)$", "", top)), options)

    def check(place: tuple[Location, str]) -> None:
        table, name = place
        try:
            with fetching(str(table)):
                try:
                    inside = table.fs.ls((table / name).path, detail=False)
                except (FileNotFoundError, NotADirectoryError):
                    return
        except InputError:
            return  # credentials may be good for the input's own prefix only
        _refuse_tables(table, (f"{name}/{_leaf(path)}" for path in inside))

    tables = [Location(top, tops[top]) for top in sorted(tops) if top and not top.endswith(":/")]
    concurrently(check, [(table, name) for table in tables for name in _MARKER_FOLDERS])
