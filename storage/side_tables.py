"""The small tables that users bring beside an export, such as groups to score."""

import codecs
import csv
import gzip
import zlib

import pyarrow as pa

from riftline.errors import InputError
from riftline.storage.location import Location
from riftline.storage.tables import parse_parquet

ID_HEADINGS = ("node", "id", "node_id", "user_id", "account_id", "account")
_CURE = "Give a Parquet file, or a CSV or TSV file in UTF-8."
# The bytes are in memory by then, so an OSError is a decoder's and not the storage's.
_DAMAGE = (ValueError, EOFError, OSError, zlib.error, pa.ArrowException, csv.Error)


def read_side_table(location: Location) -> pa.Table:
    """Parquet as it is. In text, the first row names the columns and every cell stays text."""
    if location.fs.isdir(location.path):
        parts = [location / name for name in sorted(location.files()) if name.endswith(".parquet")]
        if not parts:
            raise InputError(f"{location} is a folder without Parquet files. {_CURE}")
    else:
        parts = [location]
    try:
        contents = [part.read_bytes() for part in parts]
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{location}: no such file. {_CURE}") from None
    try:
        return pa.concat_tables(map(_parse, contents))
    except _DAMAGE as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{location} cannot be read ({cause}). {_CURE}") from None


def plain_headings(table: pa.Table) -> list[str]:
    """Return the names of the columns in lower case, with underscores for spaces."""
    return [name.strip().lower().replace(" ", "_") for name in table.column_names]


def _parse(data: bytes) -> pa.Table:
    if data.startswith(b"PAR1"):
        return parse_parquet(data)
    return _read_text(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data)


def _read_text(data: bytes) -> pa.Table:
    import pyarrow.csv as arrow_csv

    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig").strip("\r\n") + "\n"
    header = text.partition("\n")[0].partition("\r")[0]
    delimiter = "\t" if "\t" in header else max(",;|", key=header.count)
    names = next(csv.reader([header], delimiter=delimiter), [])
    return arrow_csv.read_csv(
        pa.BufferReader(text.encode()),
        read_options=arrow_csv.ReadOptions(use_threads=False),  # as in `parse_parquet`
        parse_options=arrow_csv.ParseOptions(
            delimiter=delimiter, quote_char=delimiter != "\t" and '"', newlines_in_values=True
        ),
        convert_options=arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.large_string()),
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
