"""The phase drift of data that were computed, which must not be taken for a sharp core.

An integrator's error is a smooth phase that grows with q, where a potential's phase falls. It is
given a prior of its own and integrated out, which amounts to a linear map of the residuals.
"""

import numpy as np

from marchenko._util.arrays import ComplexArray, FloatArray

# Of q: 1 for steps of equal error, and about 9 for equal steps of an eighth-order method.
_POWERS = np.array([1, 5, 9, 13])


class Drift:
    """Shrinks residuals along the directions in which a drift could have moved them."""

    def __init__(
        self, elements: ComplexArray, first: FloatArray, second: FloatArray, size: float
    ) -> None:
        """`elements` are S/error; `first` and `second` are Re q_a/q_max of their two channels.

        `size` is the drift to be expected at the last sample, in radians.
        """
        phases = size * (first[:, None] ** _POWERS + second[:, None] ** _POWERS)
        moves = np.ascontiguousarray((1j * elements[:, None] * phases).T).view(np.float64)
        _, sizes, self._directions = np.linalg.svd(moves, full_matrices=False)
        self._factors = np.hypot(1, sizes)

    def discount(self, rows: FloatArray) -> FloatArray:
        return self._scaled(rows, 1 / self._factors)

    def restore(self, rows: FloatArray) -> FloatArray:
        return self._scaled(rows, self._factors)

    def _scaled(self, rows: FloatArray, factors: FloatArray) -> FloatArray:
        if np.all(factors == 1):
            return rows
        return np.asarray(rows + (self._directions.T * (factors - 1)) @ (self._directions @ rows))
