"""Which files a path, folder or glob stands for."""

import glob
import os
import posixpath
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from riftline.errors import InputError, RiftlineError
from riftline.storage.exports import results
from riftline.storage.exports.failures import fetching
from riftline.storage.exports.files import File, plain_path
from riftline.storage.exports.lakes import delta, iceberg, markers
from riftline.storage.exports.ledger import Ledger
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


class _Listing(NamedTuple):
    files: list[File]
    folders: set[Location]  # above which a table's log may lie unseen
    ledger: Ledger


def concurrently(action: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """In order; the error raised is that of the first item that fails."""
    if len(items) <= 1:
        return [action(item) for item in items]
    with ThreadPoolExecutor(_CONCURRENT_REQUESTS) as pool:
        return list(pool.map(action, items))


def list_inputs(locations: Sequence[Location], ledger: Ledger | None = None) -> list[list[File]]:
    """Return the data files of each path, by name. `ledger` gets the notes and warnings."""
    ledger = ledger or Ledger()
    locations = [Location(_slashed(each.url)) if each.is_local else each for each in locations]
    # A shell expands lake/* to the markers as well.
    wanted = [each for each in locations if not _MARKER.fullmatch(_leaf(each.url))] or locations
    listings = concurrently(_list_files, wanted)
    for listing in listings:
        ledger.add(listing.ledger.tally())
    markers.check_above({folder for each in listings for folder in each.folders}, ledger)
    return [listing.files for listing in listings]


def _list_files(location: Location) -> _Listing:
    ledger = Ledger()
    with fetching(str(location)):
        kind = _kind(location)
        if kind == "file":
            if named := re.fullmatch(f"(.*)/({iceberg.METADATA})", location.url):
                root = Location(named[1], location.options)
                return _list_table(root, _names(root, _walk(root)), named[2])
            return _Listing([File.at(location)], {_parent(location)}, ledger)
        if kind == "directory":
            root, entries = location, dict(_walk(location))
        elif glob.has_magic(location.url):
            root, entries = _expand(location)
        else:
            raise InputError(f"{location} does not exist. Check the path.")
        names = _names(root, entries.items())
        if kind and markers.table_kind(names) in (delta.KIND, iceberg.KIND):
            return _list_table(root, names)
        markers.refuse_tables(root, names)
        markers.check_finished(root, names, kind is not None, ledger)
        kept = _without_results(location, root, data_names(names), is_glob=kind is None)
        chosen = [names[name] for name in sorted(kept)]
        if not chosen:
            found = "only markers and hidden files" if entries else "no files"
            raise InputError(f"{location}: found {found}. Check the path, and that it is complete.")
        files = [_file(Location(url, location.options), entries[url]) for url in chosen]
    matched = set() if kind else {_parent(file.location) for file in files}
    return _Listing(files, {root, *map(markers.without_partitions, matched)}, ledger)


def _list_table(root: Location, names: Collection[str], metadata: str | None = None) -> _Listing:
    """List the live files of a table. `metadata` is the Iceberg metadata file, if one was given."""
    try:
        if metadata or markers.table_kind(names) == iceberg.KIND:
            snapshot = iceberg.snapshot(root, names, metadata)
        else:
            snapshot = delta.snapshot(root, names)
    except InputError as error:
        # A listing takes time, so it may show half of a commit, a checkpoint or a clean-up.
        if _names(root, _walk(root)).keys() == set(names):
            raise
        raise RiftlineError(
            f"{root} changed while it was being listed. Run again. The failure was: {error}"
        ) from None
    ledger = Ledger()
    ledger.note(snapshot.note)
    return _Listing(sorted(snapshot.files, key=lambda file: file.location.url), set(), ledger)


def _names(root: Location, entries: Iterable[tuple[str, Any]]) -> dict[str, str]:
    """Return the URL of each entry, by its path below `root`."""
    return {plain_path(root, url[len(root.url) :].lstrip("/")): url for url, _ in entries}


def _parent(location: Location) -> Location:
    return Location(location.url.rpartition("/")[0], location.options)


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
