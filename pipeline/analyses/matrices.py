"""SciPy's view of arrays in CSR form."""

import numpy as np
from scipy.sparse import csr_array

from riftline.kernels.arrays import Float32s, Float64s, Int8s, Int32s, Int64s


def shared_matrix(
    offsets: Int64s, columns: Int32s, values: Float32s | Float64s | Int8s, width: int
) -> csr_array:
    """Return the matrix with 32-bit offsets, as SciPy would otherwise copy the columns."""
    narrow = offsets.astype(np.int32) if len(columns) < 2**31 else offsets
    return csr_array((values, columns, narrow), shape=(len(offsets) - 1, width))
