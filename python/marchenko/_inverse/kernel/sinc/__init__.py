"""The method of Khokhlov's paper: a rational S⁽⁰⁾, corrected by a truncated sinc series."""

from dataclasses import dataclass, replace

import numpy as np

from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.kernel.sinc.first_approximation import RationalS, fit_rational
from marchenko._inverse.kernel.sinc.residues import rational_terms
from marchenko._inverse.kernel.sinc.series import SincSeries, sinc_step, spline_through
from marchenko._inverse.kernel.sinc.sharp import resample_if_sharp
from marchenko._inverse.kernel.tail import fit_tail, phase_sum
from marchenko._inverse.kernel.terms import Kernel, bound_state_terms, join
from marchenko._physics.channels import is_open
from marchenko._physics.parametrisation import closed_block
from marchenko._physics.samples import Samples, momentum_unit
from marchenko._util.arrays import ComplexArray, FloatArray

# In fm: the paper's R. A shorter one would space the nodes too widely to resolve a threshold.
PAPER_REACH = 13.95
# The series goes on into the assumed tail, to this multiple of the last sample's q, and at least
# to this q in fm⁻¹, where the phases of nuclear forces are small; with l > 0, twice as far, since
# V is not resolved inside the turning point of the last node.
_OVERHANG, _LEAST_END = 1.5, 30.0
# It fades out from this fraction of its end, and S⁽⁰⁾ is fitted up to this multiple.
_FADE_START, _TAIL_END = 0.7, 6.0
_TAIL_SAMPLES = 160
# Errors of S⁽⁰⁾ count this much more where no sinc term corrects them.
_TAIL_WEIGHT = 30.0
# Sharp structure gets nodes this much finer: an odd number, so that the threshold stays midway.
_SHARP_REFINEMENT = 5


@dataclass(frozen=True, eq=False)
class SincFit:
    """The kernel, and the approximation S⁽⁰⁾ + ΔS that it stands for."""

    kernel: Kernel
    rational: RationalS
    series: SincSeries
    assumed: tuple[str, ...]
    doubts: tuple[str, ...]

    def s_matrix(self, q: FloatArray) -> ComplexArray:
        return np.asarray(self.rational(q) + self.series(q))


def sinc_kernel(samples: Samples, r_max: float, assumptions: Assumptions) -> SincFit:
    """The Marchenko kernel of completed samples of one or two channels, good up to r_max."""
    _require_supported(samples)
    channels, kept = samples.channels, samples.q != samples.channels.thresholds[-1]
    sigma = None if samples.sigma is None else samples.sigma[kept]
    samples = replace(samples, q=samples.q[kept], S=samples.S[kept], sigma=sigma)
    reach = max(r_max, PAPER_REACH / momentum_unit(samples))
    end = max(
        _OVERHANG * samples.q[-1],
        momentum_unit(samples) * _LEAST_END * (2 if any(channels.l) else 1),
    )
    step = sinc_step(channels, reach, end)

    given, assumed, doubts = samples, [], _low_energy_doubts(samples)
    if resampled := resample_if_sharp(samples, step / _SHARP_REFINEMENT):
        samples, step, assumed = resampled[0], step / _SHARP_REFINEMENT, [resampled[1]]
    # The given samples can miss the turn of a narrow resonance, and with it Levinson's branch.
    turn = float(phase_sum(channels, samples.q, samples.S)[-1])
    tail = fit_tail(given, assumptions, turn=turn)
    beyond = np.geomspace(tail.start, _TAIL_END * end, _TAIL_SAMPLES + 1)[1:]
    q = np.append(samples.q, beyond)
    opened = is_open(channels, q)
    S = closed_block(np.concatenate([samples.S, tail.s_matrix(beyond)]), opened)

    rational = fit_rational(channels, q, S, 1 + _TAIL_WEIGHT * (1 - _fade(q / end)))
    deviation = S - rational(q)
    # The real part of a closed channel's S₂₂ drops out of the kernel, so that of S⁽⁰⁾ will do.
    deviation[~opened[:, -1], -1, -1] = 1j * deviation[~opened[:, -1], -1, -1].imag

    nodes = step * np.arange(1.0, end / step)
    values = spline_through(channels, q, deviation, nodes) * _fade(nodes / end)[:, None, None]
    series = SincSeries(channels, step, values)

    uncut = join(rational_terms(rational), bound_state_terms(channels, samples.bound_states))
    kernel = Kernel(channels.l, reach, series.terms(), uncut)
    return SincFit(kernel, rational, series, (*assumed, *tail.assumed), doubts + tail.doubts)


def _require_supported(samples: Samples) -> None:
    count = len(samples.channels)
    if count > 2:
        raise ValueError(
            f'method="sinc" is for one or two channels, and there are {count}; '
            'use the default, method="rational"'
        )
    if samples.q[-1] <= samples.channels.thresholds[-1]:
        raise ValueError(
            'method="sinc" needs samples above the second threshold at '
            f"q = {samples.channels.thresholds[-1]:.4g} fm⁻¹; leave the second channel out"
        )


def _low_energy_doubts(samples: Samples) -> tuple[str, ...]:
    threshold = samples.channels.thresholds[-1]
    below = int(np.sum(samples.q < threshold))
    if below >= 3 or threshold < 3 * np.median(np.diff(samples.q)):
        return ()
    return (
        f"Only {below} sample(s) lie below the second threshold at q = {threshold:.4g} fm⁻¹, so "
        "S is a guess there, and so is the outer part of V; add data at low energy.",
    )


def _fade(x: FloatArray) -> FloatArray:
    """Falls smoothly from 1 to 0, since a series that just stopped would make V ring."""
    fraction = np.clip((x - _FADE_START) / (1 - _FADE_START), 0, 1)
    return np.asarray(np.cos(np.pi / 2 * fraction) ** 2)
