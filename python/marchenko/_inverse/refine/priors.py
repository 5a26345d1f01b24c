"""What a potential may look like: families of Gaussian processes, each with a few free scales.

An element of V is `root @ c`, with independent standard normal c. The logarithm of each scale is
normal about a guess, which is a multiple of the problem's own sizes and so has no unit.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from marchenko._inference.prior import (
    Numbers,
    Prior,
    cos_sin,
    few_waves,
    fourier_waves,
    matern,
    normalised,
)
from marchenko._util.arrays import FloatArray

PriorName = Literal["smooth", "rough", "yukawa"]

# The deviation of a logarithm: heights may be off by a decade, and lengths by a factor of two.
_HEIGHT_LEEWAY, _LENGTH_LEEWAY = 2.0, 0.75
# Over the extent of V, the length on which it falls by e: at the surface of a nucleus, in the
# tail of a smooth V, and in that of a meson's exchange.
_SURFACE, _SMOOTH_TAIL, _EXCHANGE_TAIL = 1 / 3, 1 / 6, 2 / 3
# V changes shape over this much of a logarithm of r, which its bend or its extent keeps finite.
_CORRELATION = 2 / 3
_BEND = 1.5  # Over the extent: where a smooth V begins to change ever more slowly.
_CUSP, _CUSP_LEEWAY = 1 / 3, 2.0  # Over the extent: the shift that gives a smooth V its slope at 0.
# In units of q_max²: a core that the data do not see, and one that is as good as a wall to them.
_CORE, _WALL = 3.0, 500.0
_CORE_SOFTNESS = 1 / 3  # Of the radius that the data do not see: where that core levels off.
_EXCHANGE_STRENGTH = 6.0  # Over q_max, of a meson whose mass is q_max.
_FLOOR = 1e-20  # Of an envelope or a spectrum. It keeps denormal numbers, which are slow, away.
_COMPLEX_STEP = 1e-20  # Relative. Its square is lost beside any term.

_Part = tuple[
    Numbers, Numbers, Numbers
]  # A factor for each row, a matrix, and one for each column.
_UNSCALED = np.ones(1)


@dataclass(frozen=True)
class Sizes:
    """What the guesses of the scales are multiples of."""

    q_max: float  # fm⁻¹
    height: float  # of V, in fm⁻²
    extent: float  # of V, in fm
    blind: float  # The radius inside which no wave is large, in fm.
    faint: float  # A change of S that the data could barely see.
    q_min: float = 0.0  # fm⁻¹
    cutoff: float = np.inf  # The radius beyond which V is held to vanish, in fm.

    def window(self, r: FloatArray) -> FloatArray:
        return np.asarray(np.exp(-((r / self.cutoff) ** 4)) + _FLOOR)


class Family(Prior):
    """The same kind of process for every element of V, each with its own scales."""

    def __init__(self, r: FloatArray, sizes: Sizes, elements: int) -> None:
        self.r, self.sizes, self._elements = r, sizes, elements
        guess, leeway = np.transpose(self._scales())
        self.guess, self.leeway = np.tile(np.log(guess), elements), np.tile(leeway, elements)
        # The elements are parts of one force. Their sizes differ by a factor of e, but their
        # lengths by some 15%: left freer, a coupling takes a shape that the open block cannot see.
        own = (leeway / 2) ** 4
        shared = np.kron(np.ones((elements, elements)), np.diag(leeway**2 - own))
        self.precision = np.linalg.inv(shared + np.diag(np.tile(own, elements)))
        self._fixed = sizes.faint * faint_root(r, sizes)
        self._window = sizes.window(r)
        self._prepare()

    def roots(self, logs: FloatArray) -> list[FloatArray]:
        return [self.root(own) for own in logs.reshape(self._elements, -1)]

    def derivatives(self, logs: FloatArray) -> list[FloatArray]:
        return [self._changes(own) for own in logs.reshape(self._elements, -1)]

    def scales_from(self, other: Prior, logs: FloatArray) -> FloatArray | None:
        if not (isinstance(other, type(self)) and other.sizes == self.sizes):
            return None
        return logs.reshape(self._elements, -1)[:, : self.guess.size // self._elements].ravel()

    def root(self, logs: FloatArray) -> FloatArray:
        """(nodes, any), for the logarithms of one element's scales."""
        parts = self._parts(*np.exp(logs).tolist())
        scaled = [
            (self._window * rows)[:, None] * shapes * columns for rows, shapes, columns in parts
        ]
        return np.concatenate([*scaled, self._fixed], axis=1)

    def _changes(self, logs: FloatArray) -> FloatArray:
        """By a complex step, since exact data would magnify the rounding of a difference."""
        scales, changes = np.exp(logs).tolist(), []
        for k, x in enumerate(scales):
            parts = self._parts(*scales[:k], x * (1 + 1j * _COMPLEX_STEP), *scales[k + 1 :])
            changes.append(np.concatenate([self._slope(*part) for part in parts], axis=1))
        return np.array(changes)

    def _slope(self, rows: Numbers, shapes: Numbers, columns: Numbers) -> FloatArray:
        """Most scales change one factor only, so the product is not formed in complex numbers."""
        rows = self._window * rows / _COMPLEX_STEP
        if np.iscomplexobj(shapes) or (np.iscomplexobj(rows) and np.iscomplexobj(columns)):
            return np.asarray((rows[:, None] * shapes * columns).imag)
        if np.iscomplexobj(rows):
            return np.asarray(rows.imag[:, None] * shapes * columns)
        return np.asarray(rows[:, None] * shapes * columns.imag)

    @abstractmethod
    def _scales(self) -> list[tuple[float, float]]:
        """The guess of each scale, and the deviation of its logarithm."""

    @abstractmethod
    def _prepare(self) -> None:
        """Compute what no scale changes."""

    @abstractmethod
    def _parts(self, *scales: complex) -> list[_Part]:
        """The root's columns that the scales change."""


class Even(Family):
    """Analytic, and even in r as any potential that is smooth in space.

    The envelope falls as a Gaussian of some `width`, and further out as exp(−r/decay). The
    correlation is a Gaussian of some `length` in arsinh(r/bend), so V smooths out beyond `bend`.
    """

    name = "smooth"

    def _scales(self) -> list[tuple[float, float]]:
        height, extent = self.sizes.height, self.sizes.extent
        lengths = extent, _SMOOTH_TAIL * extent, _CORRELATION, _BEND * extent
        return [(height, _HEIGHT_LEEWAY), *((length, _LENGTH_LEEWAY) for length in lengths)]

    def _prepare(self) -> None:
        # Each element has its own bend, and a complex one for the derivative.
        self._bent = lru_cache(2 * self._elements)(self._bent_waves)

    def _bent_waves(self, bend: complex) -> tuple[Numbers, Numbers]:
        return self._waves(np.arcsinh(self.r / bend) / np.arcsinh(self.sizes.extent / bend))

    def _parts(self, *scales: complex) -> list[_Part]:
        height, width, decay, length, bend, *shift = scales
        frequencies, waves = self._bent(bend)
        distance = np.sqrt((self.r + sum(shift)) ** 2 + (width**2 / (2 * decay)) ** 2)
        envelope = height * (np.exp((distance[0] - distance) / decay) + _FLOOR)
        spectrum = np.exp((frequencies[0] ** 2 - frequencies**2) * (length / 2) ** 2) + _FLOOR
        return [(envelope, waves, normalised(spectrum))]

    def _waves(self, w: Numbers) -> tuple[Numbers, Numbers]:
        frequencies = np.pi * (np.arange(w.size) + 0.5) / (w[-1] + 1)
        return frequencies, cos_sin(np.outer(w, frequencies))[0]


class Smooth(Even):
    """The same with any slope at r = 0, where a `shift` of the envelope allows a cusp."""

    def _scales(self) -> list[tuple[float, float]]:
        return [*super()._scales(), (_CUSP * self.sizes.extent, _CUSP_LEEWAY)]

    def _waves(self, w: Numbers) -> tuple[Numbers, Numbers]:
        return fourier_waves(w, w[-1] + 2, w.size // 2 + 1)


class Rough(Family):
    """Twice differentiable under a Woods–Saxon envelope, plus a core that the data may not see."""

    name = "rough"

    def _scales(self) -> list[tuple[float, float]]:
        height, extent = self.sizes.height, self.sizes.extent
        lengths = extent / 2, _SURFACE * extent, _CORRELATION
        core = _CORE * self.sizes.q_max**2, _LENGTH_LEEWAY
        return [(height, _HEIGHT_LEEWAY), *((length, _LENGTH_LEEWAY) for length in lengths), core]

    def _prepare(self) -> None:
        w = np.log1p(self.r / self.sizes.extent)
        self._frequencies, self._waves = fourier_waves(w, 2 * w[-1], w.size // 2)
        self._core = _core_root(self.r, self.sizes)

    def _parts(self, *scales: complex) -> list[_Part]:
        height, radius, surface, length, core = scales
        x = (self.r - radius) / surface
        outside = x.real > 0
        envelope = height * np.exp(-x * outside) / (1 + np.exp(np.where(outside, -x, x)))
        body = envelope, self._waves, matern(self._frequencies, length)
        return [body, (np.full(self.r.size, core), self._core, _UNSCALED)]


class Yukawa(Family):
    """A sum of exp(−μs)/s, with s² = r² + softness², and masses from the `lightest` to 10 q_max.

    The strengths rise by the factor `rise` each time that the mass does by e.
    """

    name = "yukawa"

    def _scales(self) -> list[tuple[float, float]]:
        rise = np.e**2, 1.0  # Meson exchange grows about as the square of the mass.
        q, tail = self.sizes.q_max, _EXCHANGE_TAIL * self.sizes.extent
        return [
            (_EXCHANGE_STRENGTH * q, _HEIGHT_LEEWAY),
            (1 / tail, _LENGTH_LEEWAY),
            rise,
            (1 / (2 * q), _LENGTH_LEEWAY),
        ]

    def _prepare(self) -> None:
        self._ladder = np.linspace(0, 1, self.r.size // 2)
        # Form factors change the exchange at short range.
        core = _CORE * self.sizes.q_max**2 * _core_root(self.r, self.sizes)
        self._fixed = np.hstack([self._fixed, core])

    def _parts(self, *scales: complex) -> list[_Part]:
        strength, lightest, rise, softness = scales
        q = self.sizes.q_max
        span = np.log1p(10 * q / lightest)
        masses = lightest * np.exp(span * self._ladder)
        s = np.sqrt(self.r**2 + softness**2)[:, None]
        strengths = strength * (masses / q) ** np.log(rise) * np.sqrt(span / masses.size)
        shapes = np.exp(-masses * s)
        # Unchecked, the evidence would favour ever harder cores, which hide ever more of V.
        core = strengths * shapes[0] / s[0] / (_WALL * q**2)
        return [(1 / s[:, 0], shapes, strengths / np.sqrt(1 + core @ core))]


def faint_root(r: FloatArray, sizes: Sizes) -> FloatArray:
    """A part of V that changes S by about 1 in each octave of r.

    S feels V r² if a wave is as long as r, and V r/q if all are shorter.

    Every family has it at the size of the errors, so that none can rule out a faint tail or a
    small departure from its own shapes where the data cannot.
    """
    x = r + 2 * np.pi / sizes.q_max
    size = np.hypot(1, sizes.q_min * x) / x**2
    return np.asarray(few_waves(np.log(x / x[0]), _CORRELATION) * size[:, None])


def _core_root(r: FloatArray, sizes: Sizes) -> FloatArray:
    """Any shape under a Yukawa whose range is that of the unseen region, finite at r = 0."""
    x = r / sizes.blind
    return np.asarray(
        (np.exp(-x) / np.hypot(x, _CORE_SOFTNESS))[:, None] * few_waves(np.log1p(x), 1)
    )


FAMILIES: dict[PriorName, tuple[type[Family], ...]] = {
    "smooth": (Even, Smooth),
    "rough": (Rough,),
    "yukawa": (Yukawa,),
}
