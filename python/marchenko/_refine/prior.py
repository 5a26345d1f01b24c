"""What a potential is expected to look like: a Gaussian process that decays and smooths out."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from marchenko._arrays import FloatArray

# The process is a sum of bumps exp(−(w − t)²). Unlike a Cholesky factor of the covariance, that
# root is accurate far below the square root of the rounding error.
_BUMP_SPACING, _BUMP_REACH = 0.33, 4.8
_ROUGHNESS = 1e-10  # White noise at the nodes, which keeps the root invertible.
_ENVELOPE_FLOOR = 1e-9
# How far, in their logarithms, the scales may stray from the first guess at the cost of one unit
# of χ². It matters only when the data are too few to decide.
LEEWAY = np.array([2.0, 1.0, 0.5, 1.0, 1.0, 1.5])


class Prior:
    """An element of V has the covariance e(r) e(r′) exp(−(w(r) − w(r′))²/2).

    The envelope e is `height` at r = 0 and falls as exp(−(shoulder² + (r/extent)²)^(power/2)).
    The correlation length 1/w′ is √(length² + (growth × r)²). `scales` holds the logarithms of
    these six numbers.
    If `even`, V is also an even function of r, as is any potential that is smooth in space.
    None there means that evenness is not on offer: it would narrow the band at r = 0 unduly.
    """

    def __init__(
        self, r: FloatArray, scales: FloatArray, guess: FloatArray, even: bool | None
    ) -> None:
        self.r, self.scales, self.guess, self.even = r, scales, guess, even
        height, extent, power, shoulder, length, growth = np.exp(scales)
        base = shoulder**2 + (r / extent) ** 2
        outer, inner = base ** (power / 2), shoulder**power
        decay = np.exp(inner - outer)
        self._envelope = height * (decay + _ENVELOPE_FLOOR)
        share = power * decay / (decay + _ENVELOPE_FLOOR)
        self._d_envelope = np.array(
            [
                np.ones_like(r),
                share * outer * (1 - shoulder**2 / base),
                share * (inner * np.log(shoulder) - outer * np.log(base) / 2),
                share * (inner - outer * shoulder**2 / base),
            ]
        )

        self._w = np.arcsinh(growth * r / length) / growth
        local = r / np.hypot(length, growth * r)
        self._d_warp = np.array([-local, local - self._w])
        self._bumps, self._slopes = _bumps(self._w, bool(even))
        rough = _ROUGHNESS * np.eye(r.size)
        self._factor = lapack.dtpqrt(0, min(16, r.size), rough, self._bumps.T)[0].T
        self._inverse = lapack.dtrtri(self._factor, lower=1)[0]
        self.root = self._envelope[:, None] * self._factor  # root rootᵀ is the covariance

    @classmethod
    def resembling(cls, r: FloatArray, values: FloatArray, *, may_be_even: bool) -> Prior:
        """A first guess from a potential's parameters (pairs, size) at the nodes r."""
        size = np.abs(values).max(axis=0) + 1e-12 / r[-1] ** 2
        area = np.cumsum(size**2 * np.gradient(r))
        extent = max(2 * float(np.interp(0.7 * area[-1], area, r)), r[-1] / 20)
        guess = np.log([np.sqrt(area[-1] / extent), extent, 1.3, 2.0, extent / 2.5, 0.15])
        return cls(r, guess, guess, even=may_be_even or None)

    def with_scales(self, scales: FloatArray) -> Prior:
        return Prior(self.r, scales, self.guess, self.even)

    def other_parities(self) -> list[Prior]:
        return [] if self.even is None else [Prior(self.r, self.scales, self.guess, not self.even)]

    def at_nodes(self, r: FloatArray) -> Prior:
        return Prior(r, self.scales, self.guess, self.even)

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        """The least and the largest scales that make sense."""
        height, reach = np.exp(self.guess[0]), self.r[-1]
        low = [1e-3 * height, reach / 300, 0.4, 0.3, reach / 300, 1e-2]
        return np.log(low), np.log([1e2 * height, 10 * reach, 3.0, 30.0, 2 * reach, 0.7])

    def whiten(self, parameters: FloatArray) -> FloatArray:
        """The vector c, of unit variance, with parameters = root c."""
        return np.asarray(self._inverse @ (parameters / self._envelope))

    def smooth(self, parameters: FloatArray, error: float) -> FloatArray:
        """The typical function closest to one that is good to `error` per correlation length."""
        weighted = self.root.T * np.gradient(self._w) / error**2
        white = np.linalg.solve(weighted @ self.root + np.eye(self.r.size), weighted @ parameters)
        return np.asarray(self.root @ white)

    def strain(self) -> FloatArray:
        """How far the scales are from the guess, in units of `LEEWAY`."""
        return np.asarray((self.scales - self.guess) / LEEWAY)

    def derivatives(self) -> FloatArray:
        """root⁻¹ d(covariance)/d(scale) root⁻ᵀ / 2 for each scale, (6, size, size)."""
        warped = self._slopes @ (self._inverse @ self._bumps).T
        changes = [self._d_envelope[:, :, None] * self._factor, self._d_warp[:, :, None] * warped]
        halves = self._inverse @ np.concatenate(changes)
        return np.asarray((halves + halves.swapaxes(1, 2)) / 2)


def _bumps(w: FloatArray, even: bool) -> tuple[FloatArray, FloatArray]:
    """Each bump at each w, and its derivative in w."""
    centres = np.arange(_BUMP_SPACING / 2, w[-1] + _BUMP_REACH, _BUMP_SPACING)
    mirrored = int(_BUMP_REACH / _BUMP_SPACING) + 1
    offsets = w[:, None] - np.append(-centres[:mirrored], centres)
    values = np.exp(-np.minimum(offsets**2, 100)) * (2 * _BUMP_SPACING**2 / np.pi) ** 0.25
    both = np.array([values, -2 * offsets * values])
    if even:
        both[:, :, mirrored : 2 * mirrored] += both[:, :, :mirrored]
        both = both[:, :, mirrored:]
    return both[0], both[1]
