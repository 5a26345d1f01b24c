"""What a finished inversion rests on, and the reasons to doubt it, in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from marchenko._direct.misfit import Misfit, independent_points, measured_open
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine import Refined
from marchenko._inverse.refine.deep_well import is_deep_well
from marchenko._physics.channels import has_constant_offsets, is_charged
from marchenko._physics.data import BoundState
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._physics.screening import allowed_sigmas
from marchenko._util.arrays import ComplexArray
from marchenko._util.errors import EarlyEnd, Miscount

_POOR = 3e-3  # An rms misfit in S, a tenth of a degree in a phase, that anyone would notice.
_STUCK = 3e-7  # One that an exact method should beat when the data are exact.
_BOUND_MISMATCH = 1e-2  # Relative, of κ or the constants.
_LEFT_AT_EDGE = 1e-3  # Of the largest |V|.
_WIDE_BAND = 0.05  # Likewise.
_FAR_OUT = 20.0  # Times 1/q_max: beyond any range that a resonance in the data needs.
_OTHER_CHANNELS = (
    " Try another l or mass for the unmeasured channel, such as the l of the first; add a channel "
    "at each cusp in the data, with add_loss_channel(data, threshold=...); or state a larger sigma."
)


@dataclass(frozen=True, eq=False)
class Findings:
    """What the stages of an inversion have left to be judged."""

    samples: Samples
    potential: Potential
    misfit: Misfit
    stray: str  # the miss of a row that is far worse than the others, if any
    states: list[BoundState]  # of the potential
    outlook: Outlook
    core_radius: float
    singular_radius: float
    refined: Refined | None


def premises(found: Findings) -> Iterator[str]:
    """What the potential rests on, besides the completion of the data and the tail."""
    samples = found.samples
    if found.refined is not None and not found.refined.task.keep_tail:
        yield "That tail only starts the refinement, which fits nothing but the data."
    coulomb = "the Coulomb force is apart" if is_charged(samples.channels) else "no Coulomb force"
    yield (
        f"V is local, real and independent of energy, and zero beyond {found.potential.r_max:g} fm "
        f"({coulomb}). It has {len(samples.bound_states)} bound state(s)."
    )
    if found.refined is not None:
        yield from _statistical_model(found.refined, samples)
        return
    if found.core_radius:
        yield f"Inside r = {found.core_radius:.2g} fm, V is continued from outside."
    if not has_constant_offsets(samples.channels, samples.q[-1]):
        yield (
            "The differences of the squared channel momenta depend on energy, so the Marchenko "
            "equation holds only to about 1% of V; refine=True removes that error."
        )


def _statistical_model(refined: Refined, samples: Samples) -> Iterator[str]:
    weights = refined.posterior.family_weights()
    listed = ", ".join(f"{name} {weight:.0%}" for name, weight in weights.items())
    if refined.task.prior is None:
        yield f"Where the data say nothing, V follows its priors, which they weigh as {listed}."
    else:
        yield f"Where the data say nothing, V follows the {refined.task.prior} prior, as was asked."
    if np.isfinite(cutoff := refined.cutoff):
        yield (
            f"Of the many potentials that these data allow, one of short range was sought: V fades "
            f"out beyond about {cutoff:.2g} fm."
        )
    if samples.sigma is not None:
        factor = refined.white_error / float(np.median(samples.sigma))
        scaled = f", times {factor:.2g} as the data scatter more" if factor > 1.05 else ""
        yield f"The band rests on the stated errors{scaled}."
        return
    yield (
        f"The data state no errors. The band rests on an error of {refined.white_error:.1g} in S, "
        "and on a smooth error of the phases that grows to at most "
        f"{np.degrees(refined.smooth_error):.2g}° at the last sample. Give sigma to set your own."
    )


def meets_data(found: Findings) -> bool:
    return not _poor_fit(found) and len(found.states) == len(found.samples.bound_states)


def all_doubts(found: Findings, earlier: Iterable[str]) -> Iterator[str]:
    """Those of the earlier stages that still stand, then the result's own."""
    poor = _poor_fit(found)
    laid_to_rest: tuple[type, ...] = ()
    if found.refined is not None and not found.outlook.far:
        laid_to_rest = (EarlyEnd,)  # True of nearly all real data, so the report describes it.
    elif found.refined is not None and meets_data(found):
        laid_to_rest = (Miscount,)  # A fit to high energy counts the states better than the phases.
    yield from (str(doubt) for doubt in earlier if not isinstance(doubt, laid_to_rest))
    if poor:
        yield (
            f"The potential gives the data back only to {poor}. The cause may be an r_max shorter "
            "than the force, a narrow resonance or too few samples, a missing bound state or "
            "channel, a wrong row or errors that are too small, or a step or singular core in V"
            f"{'; try refine=True' if found.refined is None else ''}."
        )
    if found.refined is not None and not meets_data(found):
        yield (
            "The refinement did not converge to a potential that meets the data, so do not use "
            f"this one.{'' if found.refined.regime.unique else _OTHER_CHANNELS}"
        )
    elif found.refined is not None and not found.refined.settled:
        yield (
            "The potential meets the data, but the search had not come to rest, so its band is "
            "less sure. Errors for the data, or a larger sigma, let it finish."
        )
    # For l > 0, rounding alone ends the solution somewhere inside the turning point.
    harmless = max(found.samples.channels.l) / found.samples.q[-1]
    if found.singular_radius > harmless and (
        found.refined is None or (poor and not is_deep_well(found.samples))
    ):
        yield (
            f"The Marchenko equation is singular at r = {found.singular_radius:.3g} fm, so V is "
            "not known inside. No regular potential has these data: look for a missing bound "
            "state, wrong normalisation constants, or a resonance that the samples do not resolve."
        )
    yield from _bound_state_doubts(found)
    if found.refined is not None:
        yield from _shape_doubts(found, found.refined)


def stray_row(rows: Samples, S: ComplexArray) -> str:
    """A gross miss of a few rows in words, since the many others dilute it in any mean."""
    measured = measured_open(rows)
    misses = np.abs(S - rows.S)[measured]
    scale = np.maximum(np.median(misses), _POOR if rows.sigma is None else rows.sigma[measured])
    worst = np.argmax(misses / scale)
    if np.all(misses < 2 * allowed_sigmas(misses.size) * scale + _STUCK):
        return ""
    return f"{misses[worst]:.2g} in S at q = {rows.q[np.nonzero(measured)[0][worst]]:.5g} fm⁻¹"


def _poor_fit(found: Findings) -> str:
    """The misfit in words, if it is more than the quality of the data explains."""
    chi2, rms = found.misfit.chi2_per_point, found.misfit.rms
    if chi2 is not None:
        # Twice the expected χ², or five of its standard deviations if the points are few.
        allowed = 1 + max(1.0, 5 * float(np.sqrt(2 / independent_points(found.samples))))
        return f"χ² = {chi2:.3g} per point" if chi2 > allowed and rms > _STUCK else found.stray
    exact = not found.outlook.ends_early and (
        found.outlook.exact if found.refined is None else found.outlook.far
    )
    allowed = (
        max(_STUCK, 10 * found.outlook.scatter) if exact else max(_POOR, 3 * found.outlook.scatter)
    )
    if found.refined is not None and not found.outlook.far:
        allowed = max(allowed, 2 * found.refined.smooth_error)  # S = exp(2iδ)
    # Few samples look noisy to the rational fit even when they are exact.
    ceiling = _POOR / 3 if exact and found.refined is None else 10 * _POOR
    return f"an rms of {rms:.1e} in S" if rms > min(allowed, ceiling) else found.stray


def _bound_state_doubts(found: Findings) -> Iterator[str]:
    given = found.samples.bound_states
    if len(found.states) != len(given):
        kappas = ", ".join(f"{state.kappa:.4g}" for state in found.states) or "none"
        yield (
            f"The potential has {len(found.states)} bound state(s) (kappa: {kappas}), but "
            f"{len(given)} were given. Pass every bound state of the system as bound_states; if "
            "one is close to binding, add samples at lower q."
        )
        return
    for wanted, own in zip(given, found.states, strict=True):
        sign = np.copysign(1, own.anc @ wanted.anc)
        misses = np.abs(np.append(own.kappa - wanted.kappa, sign * own.anc - wanted.anc))
        sizes = np.append(wanted.kappa, np.full(own.anc.size, np.abs(wanted.anc).max()))
        errors = np.append(wanted.kappa_sigma, wanted.anc_sigma)
        if np.any(misses > _BOUND_MISMATCH * sizes + 3 * errors):
            off = (misses / sizes).max()
            yield (
                f"The bound state at kappa = {wanted.kappa:.6g} comes back with kappa = "
                f"{own.kappa:.6g} and its constants or energy off by {off:.0%}. Constants that do "
                "not belong to a short-range potential need a larger r_max."
            )
            return


def _shape_doubts(found: Findings, refined: Refined) -> Iterator[str]:
    r_max, band = found.potential.r_max, refined.band
    r = np.linspace(min(np.pi / found.samples.q[-1], r_max / 2), r_max, 200)
    size, sigma = np.abs(found.potential(r)), band(r)
    largest = max(size.max(), 1e-6 / r_max**2)
    edge = (size - 3 * sigma)[-10:].max()
    # V r² is the phase that V turns in an octave of r.
    turn = np.where(r > _FAR_OUT / found.samples.q[-1], size.max(axis=(1, 2)) * r**2, 0)
    if not refined.regime.unique and turn[r > r_max / 2].max() > 1:
        yield (
            f"No potential of short range was found, and this one is still strong at r = "
            f"{r[turn > 1][-1]:.2g} fm. Do not use it unless the force does reach so far."
            f"{_OTHER_CHANNELS}"
        )
    elif edge > _LEFT_AT_EDGE * largest:
        yield (
            f"V is still {size[-10:].max():.2g} fm⁻² near r_max = {r_max:g} fm, so the force may "
            "reach further; try a larger r_max."
            + ("" if is_charged(found.samples.channels) else " Charged particles need `charges`.")
        )
    if found.outlook.far and not found.outlook.ends_early and sigma.max() > _WIDE_BAND * largest:
        yield (
            f"The data fix V only to {sigma.max():.2g} fm⁻² near r = "
            f"{r[sigma.max(axis=(1, 2)).argmax()]:.2g} fm (see uncertainty). More samples, smaller "
            "errors or more elements of S would help, unless r_max is shorter than the force."
        )
