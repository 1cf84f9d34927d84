"""Noticing, without reading them, that files changed between being written and being published."""

from riftline.storage.fetching import at_once
from riftline.storage.location import PARTIAL_SUFFIX, Location
from riftline.storage.store.checksums import DamagedError

Stamps = dict[str, str]  # size and version, by path

_VERSION_KEYS = ("ETag", "etag", "mtime")


def take_stamps(folder: Location, *paths: str) -> Stamps:
    """Of the files in these subfolders of `folder`, or of these files in subfolders."""
    stamps = {}
    # Always from a folder's listing: some servers give another version when asked for one file.
    tops = {path.partition("/")[0] for path in paths}
    for top, files in at_once(folder, lambda top: (top, (folder / top).files()), tops):
        for inner, info in files.items():
            path = f"{top}/{inner}"
            if (top in paths or path in paths) and not path.endswith(PARTIAL_SUFFIX):
                version = next((info[key] for key in _VERSION_KEYS if info.get(key)), "")
                stamps[path] = f"{info['size']} {version}"
    return stamps


def require_unchanged(folder: Location, stamps: Stamps) -> None:
    now = take_stamps(folder, *{path.partition("/")[0] for path in stamps})
    for path, stamp in stamps.items():
        if now.get(path) != stamp:
            raise DamagedError(f"{folder / path} is missing or damaged.")
