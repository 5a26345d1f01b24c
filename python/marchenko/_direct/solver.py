"""The direct problem: from a potential to S, wave functions and bound states."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from marchenko._core import (
    Potential as NativePotential,
    bound_spectrum,
    scatter as native_scatter,
    wave_functions as native_wave_functions,
)
from marchenko._physics.channels import Channels, require_channels
from marchenko._physics.data import BoundState, ScatteringData, from_solver
from marchenko._physics.potential import Potential, PotentialFunction
from marchenko._util.arrays import (
    ComplexArray,
    FloatArray,
    numeric_array,
    positive_number,
    real_vector,
)
from marchenko._util.errors import warn_all
from marchenko._util.threads import thread_count

DEFAULT_TOLERANCE = 1e-10
_EDGE = 0.999  # Of r_max.
_COULOMB_LIKE = 0.02  # The most that r V may change over the last quarter of the range,
_FELT = 1e-4  # and the least r² V that is not rounding.

Spectrum = list[tuple[float, FloatArray, FloatArray]]  # κ, constants and u of each state


class _ComplexValues(ValueError):
    """V turned out to be complex, which only `scatter` can solve."""


def scatter(
    V: PotentialFunction,
    channels: Channels,
    q: ArrayLike,
    r_max: float,
    *,
    tol: float = DEFAULT_TOLERANCE,
    threads: int | None = None,
) -> ScatteringData:
    """Solve −u″ + (L(L+1)/r² + V) u = Q² u for S at the first channel's momenta q (fm⁻¹).

    V maps radii (m,) to (m, n, n) in fm⁻², and is taken as zero beyond `r_max`. The Coulomb
    force of charged channels adds to it, and S is then relative to Coulomb waves. `tol` is the goal
    for the absolute error of S. Between two closed channels rounding grows as exp(2κ r_max), so
    that block is good only for small κ r_max; an element that overflows is NaN. The result does
    not depend on `threads`, which defaults to all usable cores.

    V is symmetric. It may be complex, with Im V < 0 for absorption, which is much slower.
    """
    doubts: list[str] = []
    potential = native_potential(V, channels, r_max, doubts)
    momenta = real_vector("q", q)
    job = channels._native, momenta, positive_number("tol", tol), thread_count(threads)
    try:
        S = native_scatter(potential, *job)
    except _ComplexValues:
        real = native_potential(V, channels, r_max, doubts, part=np.real)
        S = native_scatter(real, *job, native_potential(V, channels, r_max, part=np.imag))
    warn_all(doubts)
    return from_solver(channels, momenta, S)


def wave_functions(
    V: PotentialFunction,
    channels: Channels,
    q: ArrayLike,
    r: ArrayLike,
    *,
    r_max: float,
    tol: float = DEFAULT_TOLERANCE,
    threads: int | None = None,
) -> ComplexArray:
    """The regular solutions Ψ → (i/2) [H⁻(Qr) − H⁺(Qr) Q^(−½) S Q^(½)], as (q, r, n, n).

    Column b has its incoming wave in channel b. The other arguments are those of `scatter`.
    """
    return native_wave_functions(
        native_potential(V, channels, r_max),
        channels._native,
        real_vector("q", q),
        real_vector("r", r),
        positive_number("tol", tol),
        thread_count(threads),
    )


def bound_states(
    V: PotentialFunction, channels: Channels, r_max: float, *, tol: float = DEFAULT_TOLERANCE
) -> list[BoundState]:
    """Every state below the first threshold, deepest first, with Σ_a ∫ u_a² dr = 1.

    An attractive Coulomb force c/r binds without end; then only those with κ² > |c|/r_max count.
    """
    tail: list[str] = []
    states, doubts = _states(_spectrum(V, channels, [], r_max, tol, tail))
    warn_all(tail + doubts)
    return states


def states_and_doubts(
    V: Potential, channels: Channels, r_max: float
) -> tuple[list[BoundState], list[str]]:
    """The bound states of an inversion's result, which must not fail for want of them."""
    try:
        return _states(_spectrum(V, channels, [], r_max, DEFAULT_TOLERANCE))
    except ValueError as error:
        return [], [f"The bound states of the potential could not be found: {error}."]


def _states(spectrum: Spectrum) -> tuple[list[BoundState], list[str]]:
    doubts = [
        f"A constant of the state at kappa = {kappa:g} overflows and is clipped: a channel is "
        "closed so deeply that its wave never becomes free inside r_max, or a Coulomb barrier "
        "is too thick."
        for kappa, anc, _ in spectrum
        if np.isinf(anc).any()
    ]
    return [BoundState(kappa, np.nan_to_num(anc)) for kappa, anc, _ in spectrum], doubts


def bound_wave_functions(
    V: PotentialFunction,
    channels: Channels,
    r: ArrayLike,
    *,
    r_max: float,
    tol: float = DEFAULT_TOLERANCE,
) -> FloatArray:
    """The wave functions u_a(r) of the `bound_states`, as (states, r, n), in fm^(−½)."""
    waves = [wave for _, _, wave in _spectrum(V, channels, r, r_max, tol)]
    return np.array(waves).reshape(len(waves), np.size(r), len(channels))


def coulomb_tail_doubts(r: FloatArray, diagonal: FloatArray) -> list[str]:
    """Whether V, given at rising radii up to r_max, ends as a Coulomb force does."""
    inner = np.searchsorted(r, 0.75 * r[-1], side="right") - 1
    ends = (diagonal[[inner, -1]] * r[[inner, -1], None]).T.tolist() if inner >= 0 else []
    for a, (early, late) in enumerate(ends):
        if abs(late - early) < _COULOMB_LIKE * abs(late) and abs(late) * r[-1] > _FELT:
            return [
                f"V of channel {a + 1} falls as {late:.4g} fm⁻¹/r at r_max, where it is cut off. "
                "If that is a Coulomb force, take it out of V and give the channels `charges`."
            ]
    return []


def native_potential(
    V: PotentialFunction,
    channels: Channels,
    r_max: float,
    doubts: list[str] | None = None,
    *,
    part: Callable[[ComplexArray], FloatArray] | None = None,
) -> NativePotential:
    """V, or a `part` of it, as the core samples it. What is doubtful then joins `doubts`."""
    n = len(require_channels(channels))
    cutoff = positive_number("r_max", r_max)
    if isinstance(V, Potential) and V._coefficients.shape[-1] == n:
        return NativePotential.from_series(V._edges, V._coefficients, cutoff)
    if not callable(V):
        raise ValueError(
            f"V is a {type(V).__name__}; give a function that maps radii (m,) to (m, {n}, {n}), "
            "such as a scipy.interpolate.CubicSpline through your table"
        )

    def values(r: FloatArray) -> FloatArray:
        try:
            returned = V(r)
        except (TypeError, ValueError) as error:  # as `if r < a` and math.exp(r) raise
            error.add_note("V is called with an array of radii; write it with np.where and np.exp.")
            raise
        table = numeric_array("V(r)", returned, allow_complex=True)
        if table.shape != (r.size, n, n) and not (n == 1 and table.shape == r.shape):
            raise ValueError(
                f"V(r) has shape {table.shape}; for {r.size} radii and {n} channel(s), "
                f"return {(r.size, n, n)}, with the radius as the first index"
            )
        if part is None and np.iscomplexobj(table) and table.imag.any():
            raise _ComplexValues("V(r) is complex; give a real V, with a channel for the lost flux")
        flat = (part(table) if part else table.real).reshape(r.size, n * n)
        if doubts is not None and not doubts and r[-1] > _EDGE * cutoff:
            doubts.extend(coulomb_tail_doubts(r, flat[:, :: n + 1]))
        return flat

    return NativePotential.from_function(values, cutoff)


def _spectrum(
    V: PotentialFunction,
    channels: Channels,
    r: ArrayLike,
    r_max: float,
    tol: float,
    doubts: list[str] | None = None,
) -> Spectrum:
    potential = native_potential(V, channels, r_max, doubts)
    radii = real_vector("r", r)
    return bound_spectrum(potential, channels._native, radii, positive_number("tol", tol))
