"""Array types. A kernel's compiled signature is read from these annotations."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

READ_ONLY = "read-only"

Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Int8s: TypeAlias = NDArray[np.int8]
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]
Floats: TypeAlias = NDArray[np.float64]
Float32s: TypeAlias = NDArray[np.float32]
# Unsigned, so that the compiler drops the test for a negative index from every access.
Indices: TypeAlias = NDArray[np.uint32]

Literals: TypeAlias = Annotated[NDArray[np.int32], READ_ONLY]
Offsets: TypeAlias = Annotated[NDArray[np.int64], READ_ONLY]
Model: TypeAlias = Annotated[NDArray[np.bool_], READ_ONLY]
Text: TypeAlias = Annotated[NDArray[np.uint8], READ_ONLY]
