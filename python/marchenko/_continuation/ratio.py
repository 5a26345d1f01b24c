"""A least-squares fit of one diagonal element of T by a ratio of polynomials, and its poles.

    T = P N / (D − G N)

P and G hold the threshold law of the element's own channel, so D/N is its effective-range function.
With real coefficients the fit is unitary wherever no other channel is open.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marchenko._continuation.surface import continued_momenta, threshold_law
from marchenko._core import RatioProblem
from marchenko._physics.channels import Channels
from marchenko._util.arrays import ComplexArray, FloatArray

_ROOT_STEPS = 40
_ROOT_ACCURACY = 1e-7  # Of the window's last q.
_DIFFERENCE = 1e-5  # Likewise: the step of a numerical derivative.


@dataclass(frozen=True, eq=False)
class Window:
    """Successive samples of T_aa."""

    channels: Channels
    a: int
    q: FloatArray
    T: ComplexArray
    sigma: FloatArray  # of Re T and Im T alike
    noise: FloatArray | None  # A root of the covariance of Re T, Im T, Re T, … if not diagonal.

    @cached_property
    def momenta(self) -> ComplexArray:
        return self.channels.momenta(self.q)

    @cached_property
    def typical_error(self) -> float:
        return float(np.median(self.sigma))


@dataclass(frozen=True, eq=False)
class Form:
    """What the polynomials are made of."""

    window: Window
    # They are in this channel's −ik, which unfolds its threshold, or if None in the energy.
    unfolded: int | None
    is_complex: bool
    # Whether G is whole, or only iP. Under a thick Coulomb barrier the rest would swamp P cot δ.
    is_whole: bool = True

    def _variable(self, momenta: ComplexArray) -> ComplexArray:
        return momenta[:, 0] ** 2 if self.unfolded is None else -1j * momenta[:, self.unfolded]

    @cached_property
    def _scales(self) -> tuple[complex, float, float, float]:
        """The variable's centre and spread, and the largest momentum and P."""
        window = self.window
        x, k = self._variable(window.momenta), window.momenta[:, window.a]
        centre = x.mean() if self.is_complex else x.real.mean()
        P = threshold_law(window.channels, window.a, k, k[-1].real)[0]
        return centre, np.abs(x - centre).max(), k[-1].real, np.abs(P).max()

    def _factors(self, momenta: ComplexArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The variable, P and −G, in their scales."""
        (centre, spread, unit, size), window = self._scales, self.window
        P, G = threshold_law(window.channels, window.a, momenta[:, window.a], unit)
        x = (self._variable(momenta) - centre) / spread
        return x, P / size, (G if self.is_whole else 1j * P) / -size

    def terms(self, momenta: ComplexArray, size: int) -> tuple[ComplexArray, ComplexArray]:
        """Of P N and of D − G N, (m, real parameters). D and N gain a power in turn."""
        (x, P, minus_G), width = self._factors(momenta), 1 + self.is_complex
        count = size // width
        powers = np.vander(x, count // 2 + 1, True)[:, :, None] * np.array([1, 1j])[:width]
        top, bottom = np.zeros((2, len(momenta), count, width), dtype=complex)
        bottom[:, ::2] = powers[:, : (count + 1) // 2]
        top[:, 1::2] = powers[:, : count // 2] * P[:, None, None]
        bottom[:, 1::2] = powers[:, : count // 2] * minus_G[:, None, None]
        return top.reshape(len(momenta), -1), bottom.reshape(len(momenta), -1)

    def denominator(self, momenta: ComplexArray, parameters: FloatArray) -> ComplexArray:
        """D − G N."""
        x, _, minus_G = self._factors(momenta)
        coefficients = parameters.view(np.complex128) if self.is_complex else parameters
        D, N = coefficients[::2], coefficients[1::2]
        powers = np.vander(x, D.size, True)
        return np.asarray(powers @ D + minus_G * (powers[:, : N.size] @ N))

    def problem(self, top: ComplexArray, bottom: ComplexArray) -> RatioProblem:
        """That of meeting the window's samples with these terms."""
        window = self.window
        weight = 1 / window.typical_error
        return RatioProblem(top.T, bottom.T, window.T, window.sigma, self.is_complex, weight)


@dataclass(frozen=True, eq=False)
class Root:
    """A pole of a fit, and how it moves under each independent error of the samples."""

    q: complex
    residue: complex  # T → residue/(q_pole − q)
    q_moves: ComplexArray
    residue_moves: ComplexArray


@dataclass(frozen=True, eq=False)
class Ratio:
    form: Form
    parameters: FloatArray
    squares: float  # of the misfit, in errors

    @property
    def freedom(self) -> int:
        """A common factor of N and D changes nothing."""
        return self.parameters.size - 1 - self.form.is_complex

    def _momenta(self, q: ComplexArray, opened: int) -> ComplexArray:
        return continued_momenta(self.form.window.channels, q, opened)

    def poles_from(self, starts: ComplexArray, opened: int) -> ComplexArray:
        """Where Newton's method leads on this sheet; NaN if nowhere. None has Re q < 0."""
        unit, q = self.form.window.q[-1], starts.copy()
        moving = np.ones(q.size, dtype=bool)
        for _ in range(_ROOT_STEPS):
            if not moving.any():
                break
            points = np.append(q[moving], q[moving] - 1j * _ROOT_ACCURACY * unit)
            values = self.form.denominator(self._momenta(points, opened), self.parameters)
            here, below = values.reshape(2, -1)
            step = 1j * _ROOT_ACCURACY * unit * here / (here - below)
            q[moving] -= step
            q[~(np.abs(q) < 3 * unit)] = np.nan
            moving[moving] = np.abs(step) > _ROOT_ACCURACY * unit
            moving &= ~np.isnan(q)
        return np.where(moving | (q.real < -_ROOT_ACCURACY * unit), np.nan, q)

    def root(self, q: complex, opened: int) -> Root:
        h = _DIFFERENCE * self.form.window.q[-1]
        stencil = np.array([[0, 1, 0], [-0.5 / h, 0, 0.5 / h], np.array([1, -2, 1]) / h**2])
        momenta = self._momenta(q + h * np.arange(-1, 2), opened)
        top, bottom = (stencil @ part for part in self.form.terms(momenta, self.parameters.size))
        (value, rise, _), (_, slope, bend) = top @ self.parameters, bottom @ self.parameters
        q_moves = -bottom[0] @ self._moves / slope
        slope_moves = bottom[1] @ self._moves + bend * q_moves
        residue_moves = (
            value * slope_moves / slope - top[0] @ self._moves - rise * q_moves
        ) / slope
        return Root(q, -value / slope, q_moves, residue_moves)

    @cached_property
    def _moves(self) -> FloatArray:
        """Of the parameters, under each independent error of the samples."""
        window = self.form.window
        problem = self.form.problem(*self.form.terms(window.momenta, self.parameters.size))
        matrix = problem.slopes(self.parameters).T
        sizes = np.linalg.norm(matrix, axis=0)
        if not (np.isfinite(sizes).all() and sizes.all()):
            return np.full((sizes.size, 1), np.inf)
        moves: FloatArray = np.linalg.pinv(matrix / sizes)[:, : 2 * window.q.size] / sizes[:, None]
        return moves if window.noise is None else moves / np.repeat(window.sigma, 2) @ window.noise


def rising_ratios(form: Form, most: int) -> Iterator[Ratio]:
    """Fits with ever more terms, each started from the last, up to `most` free parameters."""
    width = 1 + form.is_complex
    top, bottom = form.terms(form.window.momenta, most + width)
    parameters = np.eye(width)[0]
    for size in range(2 * width, top.shape[1] + 1, width):
        start = np.append(parameters, np.zeros(width))
        parameters, squares = form.problem(top[:, :size], bottom[:, :size]).fit(start)
        yield Ratio(form, parameters, squares)
