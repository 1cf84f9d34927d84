"""Checksums of stored data. Zarr reads a missing chunk as zeros, so nothing is read unchecked."""

from typing import Any

import xxhash

from riftline.errors import RiftlineError

Checksum = xxhash.xxh3_64  # `checksum` of data that comes in pieces


class DamagedError(RiftlineError):
    """Data that Riftline stored is missing or not what was written."""


def checksum(buffer: Any) -> str:
    return xxhash.xxh3_64_hexdigest(buffer)
