"""What a potential is expected to look like: a Gaussian process that decays and smooths out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import scipy

from marchenko._util.arrays import FloatArray

# The process is a sum of bumps exp(−(w − t)²). Unlike a Cholesky factor of the covariance, that
# root is accurate far below the square root of the rounding error.
_BUMP_SPACING, _BUMP_REACH = 0.33, 4.8
_ROUGHNESS = 1e-10  # White noise at the nodes, which keeps the root invertible.
_ENVELOPE_FLOOR = 1e-9
# How far, in their logarithms, the scales may stray from the first guess at the cost of one unit
# of χ². It matters only when the data are too few to decide.
LEEWAY = np.array([2.0, 1.0, 0.5, 1.0, 1.0, 1.5])


class Shape(Enum):
    """How V meets r = 0, where the data are weakest and the prior matters most."""

    EVEN = auto()  # An even function of r, as is any potential that is smooth in space.
    ROUNDED = auto()  # Any slope, under an envelope that is flat there.
    CUSPED = auto()  # Under an envelope that falls at once, as an exponential does.


@dataclass(frozen=True, eq=False)
class Family:
    """The priors that are on offer at the nodes r."""

    r: FloatArray
    guess: FloatArray  # of the scales
    shapes: tuple[Shape, ...]
    finest: float  # The least length on which V may vary, or 0.

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        """The least and the largest scales that make sense."""
        height, reach = np.exp(self.guess[0]), self.r[-1]
        low = [
            1e-3 * height,
            reach / 300,
            0.4,
            0.05,
            max(reach / 300, min(self.finest, reach)),
            1e-2,
        ]
        return np.log(low), np.log([1e2 * height, 10 * reach, 3.0, 30.0, 2 * reach, 0.7])


class Prior:
    """An element of V has the covariance e(r) e(r′) exp(−(w(r) − w(r′))²/2).

    With a ⊕ b = √(a² + b²), or a + b if cusped, the envelope e falls from `height` at r = 0 as
    exp(−(shoulder ⊕ r/extent)^power), and the correlation length 1/w′ is length ⊕ growth × r.
    `scales` holds the logarithms of height, extent, power, shoulder, length and growth.
    """

    def __init__(self, family: Family, scales: FloatArray, shape: Shape) -> None:
        self.family, self.scales, self.shape = family, scales, shape
        self.r = r = family.r
        height, extent, power, shoulder, length, growth = np.exp(scales)
        m, warp = (1, np.log1p) if shape is Shape.CUSPED else (2, np.arcsinh)
        base = shoulder**m + (r / extent) ** m
        outer, inner = base ** (power / m), shoulder**power
        decay = np.exp(inner - outer)
        self._envelope = height * (decay + _ENVELOPE_FLOOR)
        share = power * decay / (decay + _ENVELOPE_FLOOR)
        self._d_envelope = np.array(
            [
                np.ones_like(r),
                share * outer * (1 - shoulder**m / base),
                share * (inner * np.log(shoulder) - outer * np.log(base) / m),
                share * (inner - outer * shoulder**m / base),
            ]
        )

        self._w = warp(growth * r / length) / growth
        local = r / (length**m + (growth * r) ** m) ** (1 / m)
        self._d_warp = np.array([-local, local - self._w])
        self._bumps, self._slopes = _bumps(self._w, even=shape is Shape.EVEN)
        rough = _ROUGHNESS * np.eye(r.size)
        self._factor = scipy.linalg.lapack.dtpqrt(0, min(16, r.size), rough, self._bumps.T)[0].T
        self._inverse = scipy.linalg.lapack.dtrtri(self._factor, lower=1)[0]
        self.root = self._envelope[:, None] * self._factor  # root rootᵀ is the covariance

    @classmethod
    def resembling(cls, r: FloatArray, values: FloatArray, *, finest: float) -> Prior:
        """A first guess from a potential's parameters (pairs, size) at the nodes r.

        `finest` is the least length on which the data allow V to vary. If it is 0 they do not
        resolve V, and evenness is not on offer: it would narrow the band at r = 0 unduly.
        """
        size = np.abs(values).max(axis=0) + 1e-12 / r[-1] ** 2
        area = np.cumsum(size**2 * np.gradient(r))
        extent = max(2 * float(np.interp(0.7 * area[-1], area, r)), r[-1] / 20)
        guess = np.log(
            [np.sqrt(area[-1] / extent), extent, 1.3, 2.0, max(extent / 2.5, finest), 0.15]
        )
        shapes = tuple(shape for shape in Shape if finest or shape is not Shape.EVEN)
        return cls(Family(r, guess, shapes, finest), guess, shapes[0])

    def with_scales(self, scales: FloatArray) -> Prior:
        return Prior(self.family, np.clip(scales, *self.family.bounds()), self.shape)

    def loosened(self, length: float) -> Prior:
        """A prior that admits any shape down to this length, over the range first guessed."""
        scales = self.family.guess + np.log([1, 1.5, 1, 1, 1, 1])
        scales[-2:] = np.log([length, 0.05])
        return Prior(self.family, scales, Shape.ROUNDED)

    def other_shapes(self) -> list[Prior]:
        others = (shape for shape in self.family.shapes if shape is not self.shape)
        return [Prior(self.family, self.scales, shape) for shape in others]

    def at_nodes(self, r: FloatArray) -> Prior:
        return Prior(replace(self.family, r=r), self.scales, self.shape)

    def whiten(self, parameters: FloatArray) -> FloatArray:
        """The vector c, of unit variance, with parameters = root c."""
        return np.asarray(self._inverse @ (parameters / self._envelope))

    def smooth(self, parameters: FloatArray, relative_error: float) -> FloatArray:
        """The typical function closest to one that has this error on each correlation length."""
        error = relative_error * np.exp(self.family.guess[0])
        weighted = self.root.T * np.gradient(self._w) / error**2
        white = np.linalg.solve(weighted @ self.root + np.eye(self.r.size), weighted @ parameters)
        return np.asarray(self.root @ white)

    def strain(self) -> FloatArray:
        """How far the scales are from the guess, in units of `LEEWAY`."""
        return np.asarray((self.scales - self.family.guess) / LEEWAY)

    def derivatives(self) -> FloatArray:
        """root⁻¹ d(covariance)/d(scale) root⁻ᵀ / 2 for each scale, (6, size, size)."""
        warped = self._slopes @ (self._inverse @ self._bumps).T
        changes = [self._d_envelope[:, :, None] * self._factor, self._d_warp[:, :, None] * warped]
        halves = self._inverse @ np.concatenate(changes)
        return np.asarray((halves + halves.swapaxes(1, 2)) / 2)


def _bumps(w: FloatArray, *, even: bool) -> tuple[FloatArray, FloatArray]:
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
