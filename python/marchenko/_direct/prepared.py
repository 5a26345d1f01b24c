"""The elastic problem on one radial grid, for a fit that tries many potentials."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from marchenko._core import ElasticSolver
from marchenko._direct.elastic import native_optical
from marchenko._physics.collision import Collision, Whereabouts, native_collision
from marchenko._physics.measurement import ANGULAR, QUANTITIES
from marchenko._physics.optical_potential import TERMS, OpticalPotential, term_names, term_values
from marchenko._util.arrays import ComplexArray, FloatArray, IntArray

_ANGULAR = len(ANGULAR)


class PreparedWaves:
    """S and its derivative at distinct, rising `energies`, from the terms at `radii`.

    The grid and the waves are those that `typical` needs, and stay fixed, so S is a smooth function
    of the terms. The grid ends where `typical` has died out. So it should be as deep, as sharp and
    as wide as any potential to come; check the last of them with `elastic`.
    """

    def __init__(
        self,
        typical: OpticalPotential,
        collision: Collision,
        T_lab: ArrayLike,
        *,
        tol: float,
        threads: int = 1,
    ) -> None:
        self.collision, self._threads = collision, threads
        self.energies: FloatArray = np.unique(np.asarray(T_lab, float))
        native = native_optical(typical, {})
        self._solver = ElasticSolver(
            native, native_collision(collision), self.energies, tol, threads
        )
        # Each edge of an element is there twice. The weights integrate what vanishes at r = 0.
        self.radii, self.weights = self._solver.radii(), self._solver.weights()
        self.l, self.j, *_ = self._solver.solve(self.sample(typical), False, threads)
        # (energies, terms, waves): what each wave multiplies each term by.
        self.factors: FloatArray = np.ones((len(self.energies), len(TERMS), len(self.l)))
        self.factors[:, 1] = (self.j > self.l) * self.l - (self.j < self.l) * (self.l + 1)
        self.factors[:, 2] = 1 - 2 * (self.l % 2)
        self.factors[:, 3] = (self.energies - typical.T_ref)[:, None]

    def sample(self, potential: OpticalPotential) -> ComplexArray:
        """Its `TERMS` at the radii, (terms, radii)."""
        terms = np.zeros((len(TERMS), len(self.radii)), complex)
        within = self.radii <= potential.r_max
        for name in term_names(potential):
            terms[TERMS.index(name), within] = term_values(potential, name, self.radii[within])
        return terms

    def solve(self, terms: ComplexArray) -> ComplexArray:
        """S, (energies, waves). It is 1 for a wave that does not reach the grid."""
        return self._solver.solve(terms, False, self._threads)[2]

    def differentiate(self, terms: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """S and D, (energies, waves, radii): ∂S[e, w]/∂terms[t] = factors[e, t, w] D[e, w]."""
        _, _, S, _, _, derivative = self._solver.solve(terms, True, self._threads)
        return S, derivative


class PreparedPoints:
    """One of the `QUANTITIES` at each of many energies and angles, from the S of `waves`."""

    def __init__(
        self, waves: PreparedWaves, quantities: Sequence[str], T_lab: ArrayLike, angles: ArrayLike
    ) -> None:
        where = Whereabouts(T_lab, angles)
        if not np.array_equal(where.energies, waves.energies):
            raise ValueError("the points must have the energies of the waves")
        self.waves, self._points = waves, where.points(waves.collision, len(waves.l))
        self._quantities = np.array([QUANTITIES.index(name) for name in quantities], np.intc)
        count = len(self._quantities)
        self.energy: IntArray = np.broadcast_to(where.index, count)  # Into `waves.energies`.
        order = np.argsort(self.energy, kind="stable")
        self._groups = np.split(order, np.cumsum(np.bincount(self.energy))[:-1])
        # Into the core's two arrays, laid end to end.
        self._places = np.where(
            self._quantities < _ANGULAR,
            self._quantities * count + np.arange(count),
            (_ANGULAR + 1) * count
            + (self._quantities - _ANGULAR) * len(waves.energies)
            + self.energy,
        )

    def values(self, S: ComplexArray) -> FloatArray:
        both = np.concatenate(self._points.observe(S, None), axis=None)
        return np.asarray(both[self._places])

    def gradient(self, S: ComplexArray) -> ComplexArray:
        """G, (points, waves): δvalues[p] = Re Σ_w G[p, w] δS[energy[p], w]."""
        return self._points.differentiate(S, self._quantities)

    def jacobian(
        self, S: ComplexArray, derivative: ComplexArray, terms: Sequence[int]
    ) -> ComplexArray:
        """J, (points, len(terms), radii): δvalues = Re Σ J δterms.

        The last axis of `derivative` may first be taken to any basis, which makes this quicker.
        """
        gradient, factors = self.gradient(S), self.waves.factors[:, terms]
        jacobian = np.empty((len(gradient), len(terms), derivative.shape[-1]), complex)
        for rows, own, by_radius in zip(self._groups, factors, derivative, strict=True):
            weighted = (gradient[rows, None] * own).reshape(-1, own.shape[-1])
            jacobian[rows] = (weighted @ by_radius).reshape(len(rows), *jacobian.shape[1:])
        return jacobian
