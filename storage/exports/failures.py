"""Whose fault a failure is: the data's, which no retry mends, or the storage's."""

import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import pyarrow as pa

from riftline.errors import InputError, RiftlineError
from riftline.storage.filesystems.errors import standard

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

_DECODER_ERRORS = (
    pa.ArrowException, OSError, EOFError, UnicodeError,
    zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zstd.ZstdError,
)  # fmt: skip
_SHOWN_CHARACTERS, _SHOWN_VALUES = 80, 20


class BadData(Exception):
    """A cause and a cure, to which `blaming` adds the file's name."""


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn complaints about the data into an InputError. Storage is read within `fetching`."""
    try:
        yield
    except BadData as error:
        raise InputError(f"{name}: {error}") from None
    except MemoryError:  # Arrow's is an ArrowException too
        raise
    except _DECODER_ERRORS as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"{name}: the data is truncated or damaged ({cause}). Export it again."
        ) from None


@contextmanager
def fetching(name: str) -> Iterator[None]:
    """Around calls to a filesystem. Only a refusal is final: anything else may pass."""
    try:
        yield
    except (RiftlineError, MemoryError):
        raise
    except Exception as raised:
        error = standard(raised)
        if isinstance(error, TypeError) and "keyword argument" in str(error):
            raise InputError(f"{name}: a --storage-option is unknown here ({error}).") from None
        if isinstance(error, PermissionError):
            raise InputError(
                f"{name}: access was refused ({error}). Check the permissions, and for a URL "
                "the credentials and --storage-option."
            ) from None
        raise RiftlineError(
            f"{name}: the storage failed ({type(error).__name__}: {error}). A retry may help."
        ) from None


def shown(value: object) -> str:
    """A user's value, quoted, escaped and short enough for a message."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return repr(text[:_SHOWN_CHARACTERS]) + ("..." if len(text) > _SHOWN_CHARACTERS else "")


def listed(values: Iterable[object]) -> str:
    every = list(values)
    more = f" and {len(every) - _SHOWN_VALUES:,} more" if len(every) > _SHOWN_VALUES else ""
    return ", ".join(map(shown, every[:_SHOWN_VALUES])) + more
