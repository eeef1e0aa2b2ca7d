"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
SmallInts = NDArray[np.int32]
AnyFloats = NDArray[np.floating[Any]]  # Large tables are kept in single precision.
