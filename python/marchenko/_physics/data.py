"""What is known of a partial wave: S on a grid of momenta, and bound states."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marchenko._physics.channels import Channels, require_channels
from marchenko._physics.covariance import checked_covariance, marginal_sigma
from marchenko._physics.observables import Observables, observables_of
from marchenko._util.arrays import (
    ComplexArray,
    FloatArray,
    ReadOnlyArrays,
    finite_number,
    frozen,
    numeric_array,
    positive_number,
    real_vector,
    refuse_huge,
)


@dataclass(frozen=True, eq=False, init=False)
class BoundState(ReadOnlyArrays):
    """A normalised bound state with u_a → anc[a] exp(−κ_a r); `kappa` is the first channel's.

    In a charged channel Whittaker's W_(−η, l+½)(2κ_a r) takes the exponential's place.

    `kappa_sigma` and `anc_sigma` are independent standard deviations. Zero means exact.
    """

    kappa: float  # fm⁻¹
    anc: FloatArray  # (n,), fm^(−1/2)
    kappa_sigma: float
    anc_sigma: FloatArray  # (n,)

    def __init__(
        self, kappa: float, anc: ArrayLike, *, kappa_sigma: float = 0.0, anc_sigma: ArrayLike = 0.0
    ) -> None:
        constants = real_vector("anc", anc)
        if not constants.any():
            raise ValueError("anc is zero in every channel; give the normalisation constants")
        object.__setattr__(self, "kappa", positive_number("kappa", kappa))
        object.__setattr__(self, "anc", frozen(constants))
        errors = real_vector("anc_sigma", anc_sigma)
        if errors.size not in (1, constants.size):
            raise ValueError(f"anc_sigma has {errors.size} entries; give one for each constant")
        if finite_number("kappa_sigma", kappa_sigma) < 0 or np.any(errors < 0):
            raise ValueError("kappa_sigma or anc_sigma is negative; give standard deviations")
        object.__setattr__(self, "kappa_sigma", float(kappa_sigma))
        object.__setattr__(self, "anc_sigma", frozen(np.resize(errors, constants.size)))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ScatteringData(ReadOnlyArrays):
    """S at the first channel's momenta q, with NaN where an element was not measured.

    `sigma` is one standard deviation of the real and the imaginary part alike: a number, or an
    array shaped as S or as q. Zero or NaN there means that this error is not known.

    `covariance` takes its place for correlated errors. Its rows are Re and Im of S11, S12, …, S22,
    … at each q in turn; those of unmeasured elements are ignored. For one channel it may instead
    be the (m, m) covariance of the phases, in rad². It is kept in the first form, and sets `sigma`.

    `notes` say what a reader of the data should be told, and are repeated in a result. The arrays
    are read-only copies.
    """

    channels: Channels
    q: FloatArray  # (m,), fm⁻¹
    S: ComplexArray  # (m, n, n)
    sigma: FloatArray | None  # (m, n, n)
    bound_states: tuple[BoundState, ...]
    notes: tuple[str, ...]
    covariance: FloatArray | None  # (m n (n + 1), m n (n + 1))

    def __init__(
        self,
        channels: Channels,
        q: ArrayLike,
        S: ArrayLike,
        sigma: ArrayLike | None = None,
        bound_states: Iterable[BoundState] = (),
        *,
        notes: Iterable[str] = (),
        covariance: ArrayLike | None = None,
    ) -> None:
        n = len(require_channels(channels))
        momenta = real_vector("q", q)
        refuse_huge("notes", notes)
        shape = (momenta.size, n, n)
        object.__setattr__(self, "channels", channels)
        object.__setattr__(self, "q", frozen(momenta))
        object.__setattr__(self, "S", frozen(_checked_s(S, shape)))
        correlated = None
        if covariance is not None:
            if sigma is not None:
                raise ValueError("sigma and covariance are both given; add sigma² to its diagonal")
            correlated = frozen(checked_covariance(covariance, self.S))
            sigma = marginal_sigma(correlated, shape)
        object.__setattr__(self, "covariance", correlated)
        object.__setattr__(
            self, "sigma", None if sigma is None else frozen(_checked_sigma(sigma, shape))
        )
        object.__setattr__(self, "bound_states", _checked_states(bound_states, channels))
        object.__setattr__(self, "notes", (notes,) if isinstance(notes, str) else tuple(notes))

    def observables(self, x: str = "q") -> Observables:
        """δ, η, ε and T with their errors, against "q", "E_cm", "W", "T_lab" or "p_lab"."""
        return observables_of(self, x)

    def __repr__(self) -> str:
        span = f" from {self.q.min():.4g} to {self.q.max():.4g} fm⁻¹" if self.q.size else ""
        return (
            f"<ScatteringData: l = {self.channels.l}, {self.q.size} momenta{span}, "
            f"{'without' if self.sigma is None else 'with'} errors, "
            f"{len(self.bound_states)} bound state(s)>"
        )


def from_solver(channels: Channels, q: FloatArray, S: ComplexArray) -> ScatteringData:
    """Take over the direct solver's arrays, which need no check and no copy."""
    data = object.__new__(ScatteringData)
    vars(data).update(
        channels=channels,
        q=frozen(q),
        S=frozen(S),
        sigma=None,
        bound_states=(),
        notes=(),
        covariance=None,
    )
    return data


def _checked_s(S: ArrayLike, shape: tuple[int, int, int]) -> ComplexArray:
    array = numeric_array("S", S, allow_complex=True)
    if array.shape != shape and not (shape[1] == 1 and array.shape == shape[:1]):
        raise ValueError(
            f"S has shape {array.shape}; {shape[0]} momenta and {shape[1]} channel(s) need "
            f"{shape}, with NaN for elements that were not measured"
        )
    matrix = array.astype(np.complex128).reshape(shape)
    if np.isinf(matrix).any():
        index = np.argwhere(np.isinf(matrix))[0].tolist()
        raise ValueError(f"S{index} is infinite; use NaN for an element that is not known")
    return matrix


def _checked_sigma(sigma: ArrayLike, shape: tuple[int, int, int]) -> FloatArray:
    array = numeric_array("sigma", sigma)
    if array.shape not in ((), shape, shape[:1]):
        raise ValueError(f"sigma has shape {array.shape}; give a scalar or an array of {shape}")
    if np.any(array < 0) or np.isinf(array).any():
        raise ValueError("sigma has negative or infinite entries; give errors of Re S and Im S")
    spread = array[:, None, None] if array.ndim == 1 else array
    return np.array(np.broadcast_to(spread, shape), dtype=np.float64)


def _checked_states(states: Iterable[BoundState], channels: Channels) -> tuple[BoundState, ...]:
    refuse_huge("bound_states", states)
    listed = tuple(states) if isinstance(states, Iterable) else (None,)
    checked = tuple(state for state in listed if isinstance(state, BoundState))
    if len(checked) != len(listed):
        raise ValueError("give bound_states as a list of marchenko.BoundState")
    for state in checked:
        if state.anc.size != len(channels):
            raise ValueError(
                f"the bound state at kappa = {state.kappa:g} has {state.anc.size} constant(s); "
                f"give one for each of the {len(channels)} channel(s)"
            )
        if state.kappa >= channels._native.max_kappa():
            raise ValueError(
                f"kappa = {state.kappa:g} fm⁻¹ exceeds the lighter mass of channel 1, so the "
                "relativistic energy is not real; check its unit or use nonrelativistic channels"
            )
    return checked
