"""Finding nodes by the user's own ids."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.kernels.arrays import Int32s
from riftline.results.entries import id_texts, ids_as_text

_NAMES_SHOWN = 5


def find_nodes(ids: pa.Array, names: Sequence[str] | pa.Array, what: str) -> Int32s:
    """The node of each name. Ids are compared as text, so 7 is "7" but not "007"."""
    wanted = names if isinstance(names, pa.Array) else pa.array(names, pa.large_string())
    if wanted.type == ids.type:
        positions = pc.index_in(wanted, ids)
    else:
        positions = pc.index_in(*(ids_as_text(pa.chunked_array([each])) for each in (wanted, ids)))
    if positions.null_count:
        unknown = wanted.filter(positions.is_null())
        shown = ", ".join(map(repr, id_texts(unknown[:_NAMES_SHOWN])))
        more = f" and {len(unknown) - _NAMES_SHOWN:,} more" if len(unknown) > _NAMES_SHOWN else ""
        example = f" Its ids look like {id_texts(ids[-1:])[0]!r}." if len(ids) else ""
        if not isinstance(names, pa.Array) and shown.startswith("'@"):
            more += ", and no file has the name after the @"
        raise InputError(
            f"{what}: the graph has no account {shown}{more}. "
            f"An account needs at least one edge to be in it.{example}"
        )
    return np.array(positions, np.int32)
