"""An array that is part of a model's shape, so that its values are not numbers of the model."""

import hashlib
from typing import Any, Self

import jax
import numpy as np

# Each number of a model is copied for every sample, and has a derivative of its own. A list that is
# longer than this is data, and is kept whole.
MOST_SEPARATE_NUMBERS = 100


@jax.tree_util.register_static
class FixedArray(tuple[Any, ...]):
    """It reads as a tuple, and so has the fingerprint of a list of the same numbers."""

    array: np.ndarray
    _identity: tuple[Any, ...]

    def __new__(cls, values: Any) -> Self:
        array = np.array(values)
        array.flags.writeable = False
        self = super().__new__(cls, array.tolist())
        self.array = array
        self._identity = array.dtype.str, array.shape, hashlib.sha256(array.tobytes()).digest()
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.array,)

    def __hash__(self) -> int:
        return hash(self._identity)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FixedArray):
            return self._identity == other._identity
        return super().__eq__(other)
