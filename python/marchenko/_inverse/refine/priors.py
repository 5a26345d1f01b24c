"""What a potential may look like: families of Gaussian processes, each with a few free scales.

An element of V is `root @ c`, with independent standard normal c. The logarithm of each scale is
normal about a guess, which is a multiple of the problem's own yardsticks and so has no unit.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from marchenko._util.arrays import FloatArray

PriorName = Literal["smooth", "rough", "yukawa"]
_Numbers = NDArray[Any]  # Real, or complex while a derivative is taken.

# The deviation of a logarithm: sizes may be off by a decade, and lengths by a factor of two.
SIZE_LEEWAY, _LENGTH_LEEWAY = 2.0, 0.75
# The length on which a tail falls by e, over the extent of V. V changes shape on twice that.
_DECAY = 1 / 3
# In units of q_max²: a core that the data do not see, and one that is as good as a wall to them.
_CORE, _WALL = 3.0, 500.0
_TINY = 1e-20  # Also keeps denormal numbers, which are slow, out of the roots.


@dataclass(frozen=True)
class Yardsticks:
    q_max: float  # fm⁻¹
    height: float  # of V, in fm⁻²
    extent: float  # of V, in fm
    blind: float  # The radius inside which no wave is large, in fm.
    faint: float  # A change of S that the data could barely see.
    cutoff: float = np.inf  # The radius beyond which V is held to vanish, in fm.

    def window(self, r: FloatArray) -> FloatArray:
        return np.asarray(np.exp(-((r / self.cutoff) ** 4)) + _TINY)


class Family(ABC):
    name: ClassVar[PriorName]

    def __init__(self, r: FloatArray, sticks: Yardsticks, elements: int) -> None:
        self.r, self.sticks = r, sticks
        guess, self.leeway = np.transpose(self._scales())
        self.guess = np.tile(np.log(guess), (elements, 1))
        # The elements are parts of one force. Their sizes differ by a factor of e, but their
        # lengths by some 15%: left freer, a coupling takes a shape that the open block cannot see.
        own = (self.leeway / 2) ** 4
        shared = np.kron(np.ones((elements, elements)), np.diag(self.leeway**2 - own))
        self.precision = np.linalg.inv(shared + np.diag(np.tile(own, elements)))
        self._fixed = sticks.faint * faint_root(r, sticks)
        self._window = sticks.window(r)[:, None]
        self._prepare()

    def root(self, logs: FloatArray) -> FloatArray:
        """(nodes, any), for the logarithms of one element's scales."""
        return np.hstack([self._window * self._root(*np.exp(logs)), self._fixed])

    def derivatives(self, logs: FloatArray) -> FloatArray:
        """Of the root's leading columns in each logarithm; the other columns are constant.

        A complex step loses no digits, where exact data would magnify a difference's rounding.
        """
        scales = np.exp(logs).tolist()
        steps = (
            [*scales[:k], x * (1 + 1j * _TINY), *scales[k + 1 :]] for k, x in enumerate(scales)
        )
        return np.array([self._window * self._root(*step).imag / _TINY for step in steps])

    @abstractmethod
    def _scales(self) -> list[tuple[float, float]]:
        """The guess of each scale, and the deviation of its logarithm."""

    @abstractmethod
    def _prepare(self) -> None:
        """Compute what no scale changes."""

    @abstractmethod
    def _root(self, *scales: complex) -> _Numbers: ...


class Even(Family):
    """Analytic, and even in r as any potential that is smooth in space.

    The envelope falls as a Gaussian of some `width`, and further out as exp(−r/decay). The
    correlation is a Gaussian of some `length` in arsinh(r/bend), so V smooths out beyond `bend`.
    """

    name = "smooth"

    def _scales(self) -> list[tuple[float, float]]:
        height, extent = self.sticks.height, self.sticks.extent
        lengths = extent, _DECAY * extent / 2, 2 * _DECAY, extent / (2 * _DECAY)
        return [(height, SIZE_LEEWAY), *((length, _LENGTH_LEEWAY) for length in lengths)]

    def _prepare(self) -> None:
        # Each element has its own bend, and a complex one for the derivative.
        self._bent = lru_cache(2 * len(self.guess))(self._bent_waves)

    def _bent_waves(self, bend: complex) -> tuple[_Numbers, _Numbers]:
        return self._waves(np.arcsinh(self.r / bend) / np.arcsinh(self.sticks.extent / bend))

    def _root(self, *scales: complex) -> _Numbers:
        height, width, decay, length, bend, *shift = scales
        frequencies, waves = self._bent(bend)
        distance = np.sqrt((self.r + sum(shift)) ** 2 + (width**2 / (2 * decay)) ** 2)
        envelope = height * (np.exp((distance[0] - distance) / decay) + _TINY)
        spectrum = np.exp((frequencies[0] ** 2 - frequencies**2) * (length / 2) ** 2) + _TINY
        return np.asarray(envelope[:, None] * waves * _normalised(spectrum))

    def _waves(self, w: _Numbers) -> tuple[_Numbers, _Numbers]:
        frequencies = np.pi * (np.arange(w.size) + 0.5) / (w[-1] + 1)
        return frequencies, _cos_sin(np.outer(w, frequencies))[0]


class Smooth(Even):
    """The same with any slope at r = 0, where a `shift` of the envelope allows a cusp."""

    def _scales(self) -> list[tuple[float, float]]:
        return [*super()._scales(), (_DECAY * self.sticks.extent, SIZE_LEEWAY)]

    def _waves(self, w: _Numbers) -> tuple[_Numbers, _Numbers]:
        return _fourier(w, w[-1] + 2, w.size // 2 + 1)


class Rough(Family):
    """Twice differentiable under a Woods–Saxon envelope, plus a core that the data may not see."""

    name = "rough"

    def _scales(self) -> list[tuple[float, float]]:
        height, extent = self.sticks.height, self.sticks.extent
        lengths = extent / 2, _DECAY * extent, 2 * _DECAY
        core = _CORE * self.sticks.q_max**2, _LENGTH_LEEWAY
        return [(height, SIZE_LEEWAY), *((length, _LENGTH_LEEWAY) for length in lengths), core]

    def _prepare(self) -> None:
        w = np.log1p(self.r / self.sticks.extent)
        self._frequencies, self._waves = _fourier(w, 2 * w[-1], w.size // 2)
        self._core = _core_root(self.r, self.sticks)

    def _root(self, *scales: complex) -> _Numbers:
        height, radius, surface, length, core = scales
        x = (self.r - radius) / surface
        outside = x.real > 0
        envelope = height * np.exp(-x * outside) / (1 + np.exp(np.where(outside, -x, x)))
        body = envelope[:, None] * self._waves * _matern(self._frequencies, length)
        return np.hstack([body, core * self._core])


class Yukawa(Family):
    """A sum of exp(−μs)/s, with s² = r² + softness², and masses from the `lightest` to 10 q_max.

    The strengths rise by the factor `rise` each time that the mass does by e.
    """

    name = "yukawa"

    def _scales(self) -> list[tuple[float, float]]:
        rise = np.e**2, SIZE_LEEWAY / 2  # Meson exchange grows about as the square of the mass.
        q, tail = self.sticks.q_max, 2 * _DECAY * self.sticks.extent
        return [
            (2 * _CORE * q, SIZE_LEEWAY),
            (1 / tail, _LENGTH_LEEWAY),
            rise,
            (1 / (2 * q), _LENGTH_LEEWAY),
        ]

    def _prepare(self) -> None:
        self._ladder = np.linspace(0, 1, self.r.size // 2)
        # Form factors change the exchange at short range.
        core = _CORE * self.sticks.q_max**2 * _core_root(self.r, self.sticks)
        self._fixed = np.hstack([self._fixed, core])

    def _root(self, *scales: complex) -> _Numbers:
        strength, lightest, rise, softness = scales
        q = self.sticks.q_max
        span = np.log1p(10 * q / lightest)
        masses = lightest * np.exp(span * self._ladder)
        s = np.sqrt(self.r**2 + softness**2)[:, None]
        sizes = strength * (masses / q) ** np.log(rise) * np.sqrt(span / masses.size)
        root = sizes * np.exp(-masses * s) / s
        # Unchecked, the evidence would favour ever harder cores, which hide ever more of V.
        return np.asarray(root / np.sqrt(1 + np.sum(root[0] ** 2) / (_WALL * q**2) ** 2))


def faint_root(r: FloatArray, sticks: Yardsticks) -> FloatArray:
    """A part of V that changes S by about 1 in each octave of r, since S feels V r².

    Every family has it at the size of the errors, so that none can rule out a faint tail or a
    small departure from its own shapes where the data cannot.
    """
    x = r + 2 * np.pi / sticks.q_max
    return np.asarray(few_waves(np.log(x / x[0]), 2 * _DECAY) / x[:, None] ** 2)


def _core_root(r: FloatArray, sticks: Yardsticks) -> FloatArray:
    """Any shape under a Yukawa whose range is that of the unseen region, finite at r = 0."""
    x = r / sticks.blind
    return np.asarray((np.exp(-x) / np.hypot(x, _DECAY))[:, None] * few_waves(np.log1p(x), 1))


def _fourier(w: _Numbers, period: complex, count: int) -> tuple[_Numbers, _Numbers]:
    """Frequencies, and the cosines and then the sines at each w, with a mean square of 1."""
    frequencies = 2 * np.pi * (np.arange(count) + 0.5) / period
    return np.tile(frequencies, 2), np.sqrt(2) * np.hstack(_cos_sin(np.outer(w, frequencies)))


def _cos_sin(angles: _Numbers) -> tuple[_Numbers, _Numbers]:
    """To first order in the imaginary part, which is only a derivative's step."""
    cos, sin = np.cos(angles.real), np.sin(angles.real)
    if np.iscomplexobj(angles):
        return cos - 1j * (angles.imag * sin), sin + 1j * (angles.imag * cos)
    return cos, sin


def _matern(frequencies: _Numbers, length: complex) -> _Numbers:
    """The amplitudes of waves that add up to a Matérn process of order 5/2."""
    return _normalised((1 + (frequencies * length) ** 2 / 5) ** -1.5)


def few_waves(w: FloatArray, length: float) -> FloatArray:
    """A root of such a process, without its finest detail."""
    frequencies, waves = _fourier(w, w[-1] + 2 * length, 9)
    return np.asarray(waves * _matern(frequencies, length))


def _normalised(spectrum: _Numbers) -> _Numbers:
    return np.asarray(spectrum / np.sqrt(np.sum(spectrum**2)))
