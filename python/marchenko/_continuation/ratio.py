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
from marchenko._physics.channels import Channels
from marchenko._util.arrays import ComplexArray, FloatArray

_LINEARISED_STEPS = 5  # Sanathanan and Koerner's, which need no start but stop short of the best,
_NEWTON_STEPS = 8  # and then those of Gauss and Newton.
_SETTLED = 1e-3  # Relative: a change of the misfit that ends either.
_PARTS = np.array([1, 1j])  # of a complex coefficient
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

    def terms(self, momenta: ComplexArray, count: int) -> tuple[ComplexArray, ComplexArray]:
        """Of P N and of D − G N, for each real parameter. D and N gain a power in turn."""
        (centre, spread, unit, size), window = self._scales, self.window
        P, G = threshold_law(window.channels, window.a, momenta[:, window.a], unit)
        powers = np.vander((self._variable(momenta) - centre) / spread, count // 2 + 1, True)
        top, bottom = np.zeros((2, len(momenta), count), dtype=complex)
        bottom[:, ::2] = powers[:, : (count + 1) // 2]
        top[:, 1::2] = powers[:, : count // 2] * (P / size)[:, None]
        bottom[:, 1::2] = (
            powers[:, : count // 2] * (G if self.is_whole else 1j * P)[:, None] / -size
        )
        if not self.is_complex:
            return top, bottom
        return np.kron(top, _PARTS).astype(complex), np.kron(bottom, _PARTS).astype(complex)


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

    def _terms(self, q: ComplexArray, opened: int) -> tuple[ComplexArray, ComplexArray]:
        momenta = continued_momenta(self.form.window.channels, q, opened)
        return self.form.terms(momenta, self.parameters.size // (1 + self.form.is_complex))

    def poles_from(self, starts: ComplexArray, opened: int) -> ComplexArray:
        """Where Newton's method leads on this sheet; NaN if nowhere. None has Re q < 0."""
        unit, q = self.form.window.q[-1], starts.copy()
        moving = np.ones(q.size, dtype=bool)
        for _ in range(_ROOT_STEPS):
            if not moving.any():
                break
            points = np.append(q[moving], q[moving] - 1j * _ROOT_ACCURACY * unit)
            here, below = (self._terms(points, opened)[1] @ self.parameters).reshape(2, -1)
            step = 1j * _ROOT_ACCURACY * unit * here / (here - below)
            q[moving] -= step
            q[~(np.abs(q) < 3 * unit)] = np.nan
            moving[moving] = np.abs(step) > _ROOT_ACCURACY * unit
            moving &= ~np.isnan(q)
        return np.where(moving | (q.real < -_ROOT_ACCURACY * unit), np.nan, q)

    def root(self, q: complex, opened: int) -> Root:
        h = _DIFFERENCE * self.form.window.q[-1]
        stencil = np.array([[0, 1, 0], [-0.5 / h, 0, 0.5 / h], np.array([1, -2, 1]) / h**2])
        top, bottom = (stencil @ part for part in self._terms(q + h * np.arange(-1, 2), opened))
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
        top, bottom = self.form.terms(
            window.momenta, self.parameters.size // (1 + self.form.is_complex)
        )
        matrix = _design_matrix(self.form, top, bottom, self.parameters, None)
        sizes = np.linalg.norm(matrix, axis=0)
        if not (np.isfinite(sizes).all() and sizes.all()):
            return np.full((sizes.size, 1), np.inf)
        moves: FloatArray = np.linalg.pinv(matrix / sizes)[:, : 2 * window.q.size] / sizes[:, None]
        return moves if window.noise is None else moves / np.repeat(window.sigma, 2) @ window.noise


def rising_ratios(form: Form, most: int) -> Iterator[Ratio]:
    """Fits with ever more terms, each started from the last, up to `most` free parameters."""
    width = 1 + form.is_complex
    top, bottom = form.terms(form.window.momenta, most // width + 1)
    parameters = np.eye(width)[0]
    for size in range(2 * width, top.shape[1] + 1, width):
        ratio = _least_squares_ratio(
            form, top[:, :size], bottom[:, :size], np.pad(parameters, (0, width))
        )
        parameters = ratio.parameters
        yield ratio


def _least_squares_ratio(
    form: Form, top: ComplexArray, bottom: ComplexArray, start: FloatArray
) -> Ratio:
    window = form.window

    def misses(parameters: FloatArray) -> FloatArray:
        own = (top @ parameters) / (bottom @ parameters)
        return np.asarray((window.T - own) / window.sigma).view(np.float64)

    def ratio(parameters: FloatArray) -> Ratio:
        squares = float(np.sum(misses(parameters) ** 2))
        return Ratio(form, parameters, squares if np.isfinite(squares) else np.inf)

    def step(parameters: FloatArray, anchor: ComplexArray | None) -> FloatArray:
        matrix = _design_matrix(form, top, bottom, parameters, anchor)
        sizes = np.linalg.norm(matrix, axis=0)
        if not (np.isfinite(sizes).all() and sizes.all()):
            return np.zeros(parameters.size)
        aim = np.append(misses(parameters), np.zeros(1 + form.is_complex))
        return np.asarray(np.linalg.lstsq(matrix / sizes, aim, rcond=1e-14)[0] / sizes)

    best = last = ratio(start)
    for _ in range(_LINEARISED_STEPS):
        before, last = last, ratio(last.parameters + step(last.parameters, window.T))
        best = min(best, last, key=lambda own: own.squares)
        if abs(last.squares - before.squares) < _SETTLED * last.squares:
            break
    for _ in range(_NEWTON_STEPS):
        before, change = best, step(best.parameters, None)
        trials = (ratio(before.parameters + change / 4**k) for k in range(3))
        best = next((trial for trial in trials if trial.squares < before.squares), before)
        if best.squares >= (1 - _SETTLED) * before.squares:
            break
    return best


def _design_matrix(
    form: Form,
    top: ComplexArray,
    bottom: ComplexArray,
    parameters: FloatArray,
    anchor: ComplexArray | None,
) -> FloatArray:
    """How Re T and Im T change with the parameters, in errors, about the fit or an `anchor`.

    The last rows hold the common factor of N and D still.
    """
    denominator = bottom @ parameters
    T = top @ parameters / denominator if anchor is None else anchor
    changes = (top - T[:, None] * bottom) / (denominator * form.window.sigma)[:, None]
    factor = np.mean(bottom / denominator[:, None], axis=0) / np.median(form.window.sigma)
    rows = np.vstack([changes, factor])
    both = np.stack([rows.real, rows.imag], axis=1).reshape(-1, parameters.size)
    return both if form.is_complex else both[:-1]
