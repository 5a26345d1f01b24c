"""The separable Marchenko kernel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marchenko._core import Kernel as NativeKernel, bound_state_term
from marchenko._physics.channels import Channels
from marchenko._physics.data import BoundState
from marchenko._util.arrays import ComplexArray, FloatArray, real_vector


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
        momenta[k], weights[k] = bound_state_term(channels._native, state.kappa, state.anc)
    return Terms(momenta, weights)


def kernel_values(kernel: Kernel, x: ArrayLike, y: ArrayLike) -> FloatArray:
    """F at pairs of points, (m, n, n)."""
    values = native_kernel(kernel).values(real_vector("x", x), real_vector("y", y), 1)
    return values.reshape(-1, len(kernel.l), len(kernel.l))


def native_kernel(kernel: Kernel) -> NativeKernel:
    cut, uncut = (
        None if terms is None else (terms.momenta, terms.weights, terms.slope_weights)
        for terms in (kernel.cut, kernel.uncut)
    )
    return NativeKernel(kernel.l, kernel.cutoff, cut, uncut)
