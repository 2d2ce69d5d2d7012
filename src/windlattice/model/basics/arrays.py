"""Array types, and read-only arrays for frozen values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windlattice.model.basics.errors import InputError

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Point = tuple[float, float]


def freeze(owner: object, field: str, what: str, dtype: Any = np.float64) -> NDArray[Any]:
    """Replace a dataclass field by a finite, read-only copy, and return it."""
    try:
        array = np.array(getattr(owner, field), dtype=dtype, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers, in rows of equal length.") from error
    if not np.isfinite(array).all():
        raise InputError(f"{what} hold a value that is missing or infinite; correct or remove it.")
    array.flags.writeable = False
    object.__setattr__(owner, field, array)
    return array
