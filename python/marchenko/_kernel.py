"""The separable Marchenko kernel, and the potential that it gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marchenko import _core
from marchenko._arrays import ComplexArray, FloatArray, positive_number, real_vector
from marchenko._channels import Channels
from marchenko._core_radius import continue_inward, core_radius, innermost_radius
from marchenko._data import BoundState
from marchenko._panels import first_edges, sample_potential
from marchenko._potential import Potential
from marchenko._threads import thread_count


@dataclass(frozen=True, eq=False)
class Terms:
    """F(x, y) = Re Σ [H(Qx) W H(Qy) + x H′(Qx) D H(Qy) + H(Qx) Dᵀ y H′(Qy)], H = diag h⁺_l."""

    momenta: ComplexArray  # Q, (T, n), with Im ≥ 0
    weights: ComplexArray  # W, (T, n, n), symmetric
    slope_weights: ComplexArray | None = None  # D, (T, n, n), of second-order poles


@dataclass(frozen=True, eq=False)
class Kernel:
    """The input kernel of the Marchenko equation."""

    l: tuple[int, ...]
    cutoff: float  # fm
    cut: Terms | None  # zero for x or y beyond the cutoff: sinc or quadrature nodes
    uncut: Terms | None  # extend to infinity, so Im q > 0: poles and bound states


def join(*terms: Terms) -> Terms:
    """The sum of one or more sets of terms."""
    slopes = [
        np.zeros_like(part.weights) if part.slope_weights is None else part.slope_weights
        for part in terms
    ]
    return Terms(
        np.concatenate([part.momenta for part in terms]),
        np.concatenate([part.weights for part in terms]),
        np.concatenate(slopes) if any(part.slope_weights is not None for part in terms) else None,
    )


def bound_state_terms(channels: Channels, states: Sequence[BoundState]) -> Terms:
    """u(x) u(y)ᵀ for each state, with u_a = C_a iˡ h⁺_l(iκ_a r)."""
    momenta = np.empty((len(states), len(channels)), complex)
    weights = np.empty((len(states), len(channels), len(channels)), complex)
    for k, state in enumerate(states):
        momenta[k], weights[k] = _core.bound_state_term(channels._native, state.kappa, state.anc)
    return Terms(momenta, weights)


def kernel_values(kernel: Kernel, x: ArrayLike, y: ArrayLike) -> FloatArray:
    """F at pairs of points, (m, n, n)."""
    values = _native(kernel).values(real_vector("x", x), real_vector("y", y), 1)
    return values.reshape(-1, len(kernel.l), len(kernel.l))


def solve_marchenko(
    kernel: Kernel, radii: ArrayLike, *, threads: int | None = None
) -> tuple[FloatArray, float]:
    """V at the radii, (m, n, n), and the singular radius, inside which V is NaN.

    That is where 1 + F stops being positive definite, or 0 if it stays so down to the least radius.
    """
    r, count = real_vector("radii", radii), thread_count(threads)
    if r.size == 0:
        return np.empty((0, len(kernel.l), len(kernel.l))), 0.0
    solution = _native(kernel).solve(r.min(), r.max(), count)
    return solution.potential(r, count), solution.singular_radius()


def potential_from_kernel(
    kernel: Kernel, r_max: float, *, threads: int | None = None
) -> tuple[Potential, float, float]:
    """The potential out to `r_max`, its core radius, and the singular radius.

    Inside the core radius the kernel does not fix V, which is continued from outside.
    """
    r_max, count = positive_number("r_max", r_max), thread_count(threads)
    native = _native(kernel)
    bandwidth, steepest = _momentum_scales(kernel, r_max)
    r_min = min(innermost_radius(kernel.l, bandwidth, steepest), r_max / 2)
    solution = native.solve(r_min, r_max, count)
    singular = solution.singular_radius()

    def solved(r: FloatArray) -> FloatArray:
        return solution.potential(r, count)

    core = core_radius(solved, kernel.l, r_min, singular, bandwidth, r_max)
    inner = continue_inward(solved, core, r_max, singular, len(kernel.l))
    cutoff = 0.0 if kernel.cut is None else kernel.cutoff
    edges = first_edges(core, singular, cutoff, r_max, bandwidth)
    return sample_potential(solved, inner, core, edges), core, singular


def _momentum_scales(kernel: Kernel, r_max: float) -> tuple[float, float]:
    """The largest momentum that the kernel resolves, and the largest Im q of its cut terms."""
    if kernel.cut is not None and len(kernel.cut.momenta):
        bandwidth, steepest = np.abs(kernel.cut.momenta.real).max(), kernel.cut.momenta.imag.max()
    elif kernel.uncut is not None:
        bandwidth, steepest = np.abs(kernel.uncut.momenta).max(initial=0), 0
    else:
        bandwidth = steepest = 0
    return max(float(bandwidth), 1 / r_max), float(steepest)


def _native(kernel: Kernel) -> _core.Kernel:
    cut, uncut = (
        None if terms is None else (terms.momenta, terms.weights, terms.slope_weights)
        for terms in (kernel.cut, kernel.uncut)
    )
    return _core.Kernel(kernel.l, kernel.cutoff, cut, uncut)
