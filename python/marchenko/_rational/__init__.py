"""The default way from samples to a Marchenko kernel: a rational fit, quadrature and a tail."""

from dataclasses import dataclass

import numpy as np

from marchenko._arrays import ComplexArray, FloatArray
from marchenko._assumptions import Assumptions
from marchenko._kernel import Kernel, bound_state_terms, join, kernel_values
from marchenko._rational.amplitude import Amplitude, fit_amplitudes
from marchenko._rational.quadrature import real_axis_rule, real_axis_terms, tail_terms
from marchenko._samples import Outlook, Samples
from marchenko._tail import Tail, fit_tail, phase_sum

_EXACT = 3e-12  # The rms error in T at which a fit to exact data stops.
_MODELLED = 1e-4  # ... and where the coupling to a closed channel is a guess.
# V(r) is about F′(r, r) and needs F down to the first level. Cutting F at x or y = c costs
# about F(c, 0)², so that needs only the second.
_FAINT, _WEAK = 1e-10, 2e-5


@dataclass(frozen=True, eq=False)
class RationalFit:
    kernel: Kernel
    tail: Tail
    outlook: Outlook


def rational_kernel(
    samples: Samples, r_max: float, assumptions: Assumptions, *, modelled: bool
) -> RationalFit:
    """The kernel of complete samples; `modelled` says that some of their elements are a guess."""
    exact = _EXACT if samples.sigma is None else max(_EXACT, float(np.median(samples.sigma)) / 2)
    goal = max(exact, _MODELLED * modelled)
    amplitudes = fit_amplitudes(samples, min(6 / r_max, samples.q[-1] / 2), goal, exact)
    residual = max(amplitude.approximant.residual for amplitude in amplitudes)
    accuracy = max(residual / 100, 1e-11)

    q, weights, T = _on_real_axis(amplitudes, 2 * r_max, accuracy)
    turn = phase_sum(samples.channels, q, np.eye(T.shape[-1]) + 2j * T)[-1]
    scatter = 2 * amplitudes[-1].approximant.residual
    tail = fit_tail(samples, assumptions, turn=float(turn), noise=scatter)
    kernel = _assemble(samples, (q, weights, T), tail, r_max)
    floor = 30 * max(residual, goal)
    cutoff = _cutoff(kernel, floor, least=min(6 / samples.q[-1], r_max))
    kernel = _assemble(samples, _on_real_axis(amplitudes, 2 * cutoff, accuracy), tail, cutoff)
    # Noise in F can hide a faint tail of V.
    reach = min(r_max, cutoff * (1.25 if floor < 1e-7 else 2))
    return RationalFit(kernel, tail, Outlook(reach, scatter, not tail.settled))


def _on_real_axis(
    amplitudes: list[Amplitude], span: float, accuracy: float
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Nodes, weights and T from q = 0 to the last sample."""
    nodes, weights = zip(*(real_axis_rule(fit, span, accuracy) for fit in amplitudes), strict=True)
    T = [fit.t_matrix(q) for fit, q in zip(amplitudes, nodes, strict=True)]
    return np.concatenate(nodes), np.concatenate(weights), np.concatenate(T)


def _assemble(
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


def _cutoff(kernel: Kernel, floor: float, least: float) -> float:
    """How far out x and y must go: a potential of range R has F = 0 for x + y > 2R."""
    r = kernel.cutoff * np.linspace(0, 1, 101)[1:] ** 2
    profile = np.abs(kernel_values(kernel, r, r)).max(axis=(1, 2))

    def reach(level: float) -> float:
        return float(r[min(np.flatnonzero(profile > level).max(initial=0) + 1, r.size - 1)])

    return max(least, reach(max(_FAINT, min(floor, 1e-3))), 2 * reach(max(_WEAK, floor)))
