"""What writers leave in and above a folder to say that its files are not all to be read."""

import os
import posixpath
import re
from collections.abc import Collection, Iterable

from riftline.errors import InputError, RiftlineError
from riftline.storage.exports.failures import fetching
from riftline.storage.exports.lakes import delta, iceberg
from riftline.storage.exports.ledger import Ledger
from riftline.storage.fetching import at_once
from riftline.storage.filesystems.options import store_of
from riftline.storage.location import Location

SUCCESS = "_SUCCESS"
# In these folders a log says which files are live.
_TABLES = {
    delta.KIND: delta.LOG,
    iceberg.KIND: f"{iceberg.METADATA}$",
    "a Hudi table": r"\.hoodie(/|_partition_metadata)",
    "a Spark streaming sink": "_spark_metadata/",
}
_LOG_FOLDERS = ("_delta_log", "metadata", ".hoodie", "_spark_metadata")
# While Hadoop's committers work here, some parts of their export may be in place already.
_TEMPORARY = "_temporary"
_PARTLY_WRITTEN = rf"{_TEMPORARY}|__magic[^/\n]*|[^/\n]*\._COPYING_"
# From here Spark and Hive move whole partitions into place, and they may write no _SUCCESS.
_STAGED = r"\.(spark|hive)-staging[^/\n]*"
WORK_IN_PROGRESS = re.compile(f"{_PARTLY_WRITTEN}|{_STAGED}")


def table_kind(names: Iterable[str]) -> str | None:
    """Return the kind of table whose folder has these relative paths, if it is one."""
    lines = "\n".join(names)
    return next((kind for kind, log in _TABLES.items() if re.search(f"(?m)^{log}", lines)), None)


def is_table(folder: Location) -> bool:
    """Return whether this folder has a table's log, without listing its data."""
    return bool(table_kind(path for log in _LOG_FOLDERS for path in _paths_in(folder, log)))


def refuse_tables(root: Location, names: Iterable[str]) -> None:
    """Refuse to read as plain files a folder whose relative paths show a table, at any depth."""
    lines = "\n".join(names)
    for kind, log in _TABLES.items():
        if found := re.search(f"(?m)^(.*/)?{log}", lines):
            cure = (
                "Give that folder itself as an INPUT, with --time, --since and --until for a part."
                if kind in (delta.KIND, iceberg.KIND)
                else "Export its current rows to plain Parquet, or load them and pass the table "
                "to riftline.run."
            )
            raise InputError(
                f"{root / found[1].rstrip('/') if found[1] else root} is {kind}, whose folder "
                f"also holds replaced and deleted rows. {cure} An export that is no part of the "
                "table must lie outside that folder."
            )


def check_finished(root: Location, names: Collection[str], is_whole: bool, ledger: Ledger) -> None:
    """Refuse a half-written export, and warn of any other work in progress among `names`.

    `is_whole` says that `names` are all the paths below `root`, and not only a glob's matches.
    """
    work = re.finditer(rf"(?m)^(.*?/)??({WORK_IN_PROGRESS.pattern})(?=/|$)", "\n".join(names))
    for folder, name in sorted({(found[1] or "", found[2]) for found in work}):
        if is_whole and folder + SUCCESS not in names and re.fullmatch(_PARTLY_WRITTEN, name):
            raise RiftlineError(
                f"{root} is half written: it has {folder}{name} and no {folder}{SUCCESS}. Run "
                "again when its writer has finished. If that has failed, export it again."
            )
        _warn_of_work(root / f"{folder}{name}", ledger)


def check_above(folders: Collection[Location], ledger: Ledger) -> None:
    """Look in and above these folders for the markers that a listing of a part does not show."""
    # A web server need not list the folders above, and a chained URL has none.
    listable = [each for each in folders if store_of(each.url) != "http" and "::" not in each.url]
    above = {place for folder in listable for place in _with_parents(folder)}
    probes = {(place.url, log): place for place in above for log in _LOG_FOLDERS}
    probes |= {(top.url, _TEMPORARY): top for top in map(without_partitions, listable)}

    def look(probe: tuple[str, str]) -> list[str]:
        return _paths_in(probes[probe], probe[1])

    # Any remote folder makes it worth while to ask side by side.
    farthest = next((each for each in listable if not each.is_local), Location(""))
    for probe, paths in zip(sorted(probes), at_once(farthest, look, sorted(probes)), strict=True):
        refuse_tables(probes[probe], paths)
        if paths and probe[1] == _TEMPORARY:
            _warn_of_work(probes[probe] / _TEMPORARY, ledger)


def without_partitions(folder: Location) -> Location:
    """Return the folder above any that are called key=value."""
    return Location(re.sub(r"(/[^/]*=[^/]*)*$", "", folder.url, count=1), folder.options)


def _warn_of_work(work: Location, ledger: Ledger) -> None:
    ledger.warn(
        f"A writer is at work in {work}, or has failed there, so rows may be missing. "
        "If the export is whole, remove that."
    )


def _with_parents(folder: Location) -> list[Location]:
    """Return this folder and all above it, up to the bucket or the root of the disk."""
    url = os.path.realpath(folder.url) if folder.is_local else folder.url
    places = []
    while url.strip("/") and not url.endswith(":/"):
        places.append(Location(url, folder.options))
        url = url.rpartition("/")[0]
    return places


def _paths_in(folder: Location, name: str) -> list[str]:
    """Return what lies in the subfolder `name`, as paths below `folder`."""
    try:
        with fetching(str(folder)):
            try:
                inside = folder.fs.ls((folder / name).path, detail=False)
            except (FileNotFoundError, NotADirectoryError):
                return []
    except InputError:
        return []  # The credentials may be good for the input's own prefix only.
    return [f"{name}/{posixpath.basename(path.rstrip('/'))}" for path in inside]
