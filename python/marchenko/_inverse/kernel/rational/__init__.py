"""The default way from samples to a Marchenko kernel: a rational fit, quadrature and a tail."""

from dataclasses import dataclass

import numpy as np

from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.kernel.interpolation.amplitude import Amplitude, fit_amplitudes
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.kernel.rational.quadrature import (
    real_axis_rule,
    real_axis_terms,
    tail_terms,
)
from marchenko._inverse.kernel.tail import Tail, fit_tail, phase_sum
from marchenko._inverse.kernel.terms import Kernel, bound_state_terms, join, kernel_values
from marchenko._physics.channels import has_constant_offsets
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray, FloatArray

_EXACT = 3e-12  # The rms error in T at which a fit to exact data stops.
_MODELLED = 1e-4  # ... and where the coupling to a closed channel is a guess.
# V(r) is about F′(r, r) and needs F down to _FAINT. Cutting F at x or y = c costs about F(c, 0)²,
# so that needs it only down to _WEAK. These and _NOISY are in units of _SIZE times the last q, in
# which an error of T makes about as large an error of F.
_FAINT, _WEAK = 1e-10, 2e-5
_NOISY = 1e-3  # F above this is never put down to noise.
_SIZE = 0.05


@dataclass(frozen=True, eq=False)
class RationalFit:
    kernel: Kernel
    tail: Tail
    outlook: Outlook


def rational_kernel(
    samples: Samples,
    r_max: float,
    assumptions: Assumptions,
    *,
    modelled: bool,
    first_logarithm: int | None = None,
) -> RationalFit:
    """The kernel of complete samples; `modelled` says that some of their elements are a guess."""
    error = _EXACT if samples.sigma is None else max(_EXACT, float(np.median(samples.sigma)) / 2)
    goal = max(error, _MODELLED) if modelled else error
    crossover = min(6 / r_max, samples.q[-1] / 2)
    amplitudes = fit_amplitudes(samples, crossover, goal, last_goal=error)
    residual = max(amplitude.approximant.residual for amplitude in amplitudes)
    accuracy = max(residual / 100, 1e-11)

    # A first kernel, out to r_max, shows how far F reaches; the second is cut there.
    q, weights, T = _on_real_axis(amplitudes, 2 * r_max, accuracy)
    turn = phase_sum(samples.channels, q, np.eye(T.shape[-1]) + 2j * T)[-1]
    scatter = 2 * amplitudes[-1].approximant.residual
    tail = fit_tail(
        samples, assumptions, turn=float(turn), noise=scatter, first_logarithm=first_logarithm
    )
    kernel = _joined_kernel(samples, (q, weights, T), tail, r_max)
    floor = 30 * max(residual, goal)
    cutoff, reach = _ranges(kernel, floor, samples.q[-1])
    kernel = _joined_kernel(samples, _on_real_axis(amplitudes, 2 * cutoff, accuracy), tail, cutoff)
    exact = not modelled and has_constant_offsets(samples.channels, samples.q[-1])
    return RationalFit(
        kernel,
        tail,
        Outlook(min(reach, r_max), scatter, not tail.settled, tail.far, tail.error, exact),
    )


def _on_real_axis(
    amplitudes: list[Amplitude], span: float, accuracy: float
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Nodes, weights and T from q = 0 to the last sample."""
    nodes, weights = zip(*(real_axis_rule(fit, span, accuracy) for fit in amplitudes), strict=True)
    T = [fit.t_matrix(q) for fit, q in zip(amplitudes, nodes, strict=True)]
    return np.concatenate(nodes), np.concatenate(weights), np.concatenate(T)


def _joined_kernel(
    samples: Samples, rule: tuple[FloatArray, FloatArray, ComplexArray], tail: Tail, cutoff: float
) -> Kernel:
    # A bound state's slow decay cancels against the integral, so the two are cut together.
    channels = samples.channels
    terms = join(
        real_axis_terms(channels, *rule),
        tail_terms(channels, tail, 2 * cutoff),
        bound_state_terms(channels, samples.bound_states),
    )
    return Kernel(channels.l, cutoff, terms, None)


def _ranges(kernel: Kernel, floor: float, q_max: float) -> tuple[float, float]:
    """The cutoff that F needs, and the radius beyond which it shows no sign of a potential.

    A potential of range R has F = 0 for x + y > 2R. Below `floor`, F is only the error of the fit.
    """
    r = kernel.cutoff * np.linspace(0, 1, 101)[1:] ** 2
    profile = np.abs(kernel_values(kernel, r, r)).max(axis=(1, 2)) / (_SIZE * q_max)
    least = min(6 / q_max, kernel.cutoff / 8)

    def down_to(level: float) -> float:
        return float(r[min(np.flatnonzero(profile > level).max(initial=0) + 1, r.size - 1)])

    bulk = float(profile[r >= least].max())
    cutoff = max(
        least, down_to(max(_FAINT, min(floor, _NOISY, bulk / 100))), 2 * down_to(max(_WEAK, floor))
    )
    # The floor can hide a tail, but not one that is slower than the bulk's own decay.
    return cutoff, max(1.25 * cutoff, 4 * down_to(bulk / 100) if floor > _WEAK else 0)
