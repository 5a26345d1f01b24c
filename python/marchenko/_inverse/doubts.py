"""What a finished inversion rests on, and the reasons to doubt it, in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from marchenko._direct.misfit import independent_points, measured_open
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine import Refined
from marchenko._inverse.refine.deep_well import is_deep_well
from marchenko._inverse.refine.hard_core import is_hard_core
from marchenko._inverse.residuals import Residuals
from marchenko._physics.channels import has_constant_offsets, is_charged
from marchenko._physics.data import BoundState
from marchenko._physics.observables import energy_variable
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._physics.screening import allowed_sigmas
from marchenko._util.errors import EarlyEnd, Miscount

_POOR = 3e-3  # An rms misfit in S, a tenth of a degree in a phase, that anyone would notice.
_STUCK = 3e-7  # One that an exact method should beat when the data are exact.
_FEW_POINTS = 20  # Fewer cannot show that a misfit is noise, so it must not pass
_CREDIBLE_FACTOR = 10.0  # so many times their stated errors.
_SHAPELESS = 0.5  # An rms misfit in S at which rows, if it were noise, would hardly show a curve.
_NOTABLE_FACTOR = 1.5  # On the stated errors. The evidence seldom asks for it by chance.
_MISSING_TURN = 3 * np.pi / 4  # A phase this far below 0 may lack the 180° of a bound state.
_NAMED_ROWS = 5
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
    residuals: Residuals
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
        factor = refined.error_factor
        scaled = f", times {factor:.2g} as the data scatter more" if factor > 1.05 else ""
        yield f"The band rests on the stated errors{scaled}."
        return
    white = refined.error_factor * refined.regime.quality.white
    yield (
        f"The data state no errors. The band rests on an error of {white:.1g} in S, "
        "and on a smooth error of the phases that grows to at most "
        f"{np.degrees(refined.smooth_error):.2g}° at the last sample. Give sigma to set your own."
    )


def meets_data(found: Findings) -> bool:
    return not _poor_fit(found) and _has_given_states(found)


def _has_given_states(found: Findings) -> bool:
    """And no others, but for one that is too shallow for the data to tell."""
    surplus = len(found.states) - len(found.samples.bound_states)
    return not surplus or (surplus > 0 and found.refined is not None and not found.refined.miscount)


def all_doubts(found: Findings, earlier: Iterable[str]) -> Iterator[str]:
    """Those of the earlier stages that still stand, then the result's own."""
    poor = _poor_fit(found)
    yield from (str(doubt) for doubt in earlier if not _is_laid_to_rest(doubt, found))
    if poor:
        yield (
            f"The potential gives the data back only to {poor}. The cause may be an r_max shorter "
            "than the force, a narrow resonance or too few samples, a missing bound state or "
            "channel, or a step or singular core in V"
            + ("." if found.refined else ". Or a row is wrong, or the errors; try refine=True.")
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
    if found.refined is not None and meets_data(found):
        yield from _row_doubts(found, found.refined)
        yield from _branch_doubts(found.samples, found.refined)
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


def _is_laid_to_rest(doubt: str, found: Findings) -> bool:
    if found.refined is None:
        return False
    if isinstance(doubt, EarlyEnd):
        return not found.outlook.far  # True of nearly all real data, so the report describes it.
    if not (isinstance(doubt, Miscount) and meets_data(found)):
        return False
    # A fit to high energy counts the states better than the phases do. So does one that needs no
    # repulsion in place of a state, or far more than any state would explain.
    repelled = found.refined.last_phase < -_MISSING_TURN and not is_hard_core(found.samples)
    return found.outlook.far or not repelled


def _poor_fit(found: Findings) -> str:
    """The misfit in words, if the quality of the data does not explain it.

    The refinement forgives lone rows, and errors that are too small, but no smooth misfit.
    """
    residuals = found.residuals.trusted
    misfit, points = residuals.misfit, independent_points(residuals.rows)
    if misfit.chi2_per_point is None:
        words, excess = f"an rms of {misfit.rms:.1e} in S", misfit.rms > _allowed_rms(found)
        may_be_noise = points >= _FEW_POINTS and not _is_exact(found)
    else:
        chi2 = misfit.chi2_per_point
        words, excess = (
            f"χ² = {chi2:.3g} per point",
            chi2 > _allowed_chi2(points) and misfit.rms > _STUCK,
        )
        may_be_noise = points >= _FEW_POINTS or chi2 < _CREDIBLE_FACTOR**2
    may_be_noise &= found.refined is not None and misfit.rms < _SHAPELESS
    if excess and (not may_be_noise or residuals.is_smooth()):
        return words
    return _gross_miss(found.residuals)


def _allowed_chi2(points: int) -> float:
    """Twice the expected χ² per point, or five of its standard deviations if the points are few."""
    return 1 + max(1.0, 5 * float(np.sqrt(2 / points)))


def _is_exact(found: Findings) -> bool:
    outlook = found.outlook
    return not outlook.ends_early and (outlook.exact if found.refined is None else outlook.far)


def _allowed_rms(found: Findings) -> float:
    """For data that state no errors."""
    exact, scatter = _is_exact(found), found.outlook.scatter
    allowed = max(_STUCK, 10 * scatter) if exact else max(_POOR, 3 * scatter)
    if found.refined is not None and not found.outlook.far:
        allowed = max(allowed, 2 * found.refined.smooth_error)  # S = exp(2iδ)
    # Few samples look noisy to the rational fit even when they are exact.
    return min(allowed, _POOR / 3 if exact and found.refined is None else 10 * _POOR)


def _gross_miss(residuals: Residuals) -> str:
    """That of a few rows in words, since the many others dilute it in any mean."""
    rows, measured = residuals.rows, measured_open(residuals.rows)
    misses, owners = np.abs(residuals.S - rows.S)[measured], np.nonzero(measured)[0]
    scale = np.maximum(np.median(misses), _POOR if rows.sigma is None else rows.sigma[measured])
    shares = misses / (2 * allowed_sigmas(misses.size) * scale + _STUCK)
    shares[np.isin(owners, residuals.slips())] = 0
    worst = np.argmax(shares)
    if shares[worst] < 1:
        return ""
    return f"{misses[worst]:.2g} in S at q = {rows.q[owners[worst]]:.5g} fm⁻¹"


def _row_doubts(found: Findings, refined: Refined) -> Iterator[str]:
    residuals = found.residuals
    if strays := residuals.strays.tolist():
        named = "; ".join(_describe_stray(residuals, row) for row in strays[:_NAMED_ROWS])
        more = f"; and {len(strays) - _NAMED_ROWS} more" if len(strays) > _NAMED_ROWS else ""
        yield (
            f"{len(strays)} row(s) disagree with the others, and were distrusted: {named}{more}. "
            "The potential and its band rest on the others. Check for a slip; a narrow resonance "
            "or a threshold at that energy would look the same."
        )
    trusted = residuals.trusted
    chi2 = trusted.misfit.chi2_per_point
    if (
        chi2 is not None
        and trusted.misfit.rms > _STUCK
        and (
            refined.error_factor > _NOTABLE_FACTOR
            or chi2 > _allowed_chi2(independent_points(trusted.rows))
        )
    ):
        yield (
            f"The rows scatter more than their errors say (χ² = {chi2:.3g} per point), so the "
            f"errors were scaled by {refined.error_factor:.2g}. The band allows for that."
        )


def _describe_stray(residuals: Residuals, row: int) -> str:
    rows, (miss, pull) = residuals.rows, residuals.misses(row)
    place = f"q = {rows.q[row]:.5g} fm⁻¹"
    if rows.channels.masses is not None:
        energies = (energy_variable(rows.channels, rows.q[[row]], x)[0] for x in ("E_cm", "T_lab"))
        place += " (E_cm = {:.5g} MeV, T_lab = {:.5g} MeV)".format(*energies)
    return f"the one at {place} by " + (
        f"{miss:.2g} in S" if rows.sigma is None else f"{pull:.0f}σ"
    )


def _branch_doubts(samples: Samples, refined: Refined) -> Iterator[str]:
    if refined.hidden and not refined.regime.counts_nodes:
        q = samples.q
        places = dict.fromkeys(
            f"between q = {q[k - 1]:.4g} and {q[k]:.4g}" if k else f"below q = {q[0]:.4g}"
            for k in refined.hidden
        )
        yield (
            f"The potential has a resonance that no sample touches, {' and '.join(places)} fm⁻¹. "
            "No potential without it was found that is nearly as likely. If the system has no "
            "such state, V is too deep; a sample on the resonance would settle that."
        )
    if refined.rival:
        yield (
            f"A much {'deeper' if refined.rival > 0 else 'shallower'} potential, whose waves have "
            f"{abs(refined.rival)} node(s) {'more' if refined.rival > 0 else 'fewer'}, may be "
            "as likely as this one, and the band leaves it out. The samples fix a phase only to "
            "180°; more of them, at low q above all, would decide."
        )


def _bound_state_doubts(found: Findings) -> Iterator[str]:
    given = found.samples.bound_states
    if not _has_given_states(found):
        kappas = ", ".join(f"{state.kappa:.4g}" for state in found.states) or "none"
        yield (
            f"The potential has {len(found.states)} bound state(s) (kappa: {kappas}), but "
            f"{len(given)} were given. Pass every bound state of the system as bound_states; if "
            "one is close to binding, add samples at lower q."
        )
        return
    for state in found.states[len(given) :]:
        yield (
            f"The potential just binds a state that was not given, at kappa = {state.kappa:.2g} "
            "fm⁻¹. The data cannot tell it from one that is just unbound, so they leave the sign "
            "of the scattering length open. Samples at lower q would settle that."
        )
    for wanted, own in zip(given, found.states, strict=False):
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
