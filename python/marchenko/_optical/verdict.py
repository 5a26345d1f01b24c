"""An inversion of cross sections from end to end, with what it assumed and what it doubts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from marchenko._optical.ansatz import OPTIONAL_TERMS
from marchenko._optical.belief import Belief
from marchenko._optical.candidates import (
    RULED_OUT,
    Candidate,
    Wishes,
    find_candidates,
    is_below_threshold,
)
from marchenko._optical.stacked import DataSet, Rows
from marchenko._physics.collision import charge_product
from marchenko._physics.measurement import nucleon_numbers
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._physics.partial_waves import wave_name
from marchenko._util.arrays import FloatArray, ReadOnlyArrays, frozen
from marchenko._util.progress import Progress

_SAME_FAMILY = 0.05  # Relative, of two volume integrals.
_POOR_FIT = 0.08  # An extra error that shows on a plot of σ.
_STRANGE_HEIGHT = 1.5  # In deviations of its prior: a departure 4.5 times the usual one.
_COMPOUND_ENERGY = 10.0  # MeV, under which a neutron often comes back out of the compound nucleus.
_COMPOUND_MASS = 10.0  # In u. A lighter target has no dense levels to form one.
_HIGHEST_ENERGY = 250.0  # MeV for each nucleon, past which the real well is no longer attractive.
_NAMED_POINTS = 5
POOR_VERDICT = "The fit is poor"  # A summary looks for the warning that starts so.


@dataclass(frozen=True)
class DiscreteFamily:
    """Wells that differ by a node give almost the same cross sections."""

    volume_integral: float  # −∫ Re central d³r/(A₁A₂), in MeV fm³
    sigma: float
    weight: float


@dataclass(frozen=True)
class SetMisfit:
    """Of one set after its normalisation. A cross section counts by its logarithm."""

    rms: float
    chi2_per_point: float | None  # with the stated errors alone; None if there are none
    extra_error: float  # what had to be added to those in quadrature


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ElasticRecord(ReadOnlyArrays):
    """The fields are what is stored. The rest follows from `_belief`."""

    measurements: tuple[DataSet, ...]
    misfits: tuple[SetMisfit, ...]
    strays: tuple[tuple[int, int], ...]  # the set, and the point in it
    families: tuple[DiscreteFamily, ...]  # the chosen one first
    resolved_radius: float
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]
    _belief: Belief

    @cached_property
    def potential(self) -> OpticalPotential:
        return self._belief.potential()

    @cached_property
    def uncertainty(self) -> OpticalPotential:
        """One deviation of the real and of the imaginary part."""
        return self._belief.uncertainty()

    @property
    def terms(self) -> tuple[str, ...]:
        """The optional ones that it has."""
        return tuple(name for name in OPTIONAL_TERMS if name in self._belief.form.profiles)

    @property
    def extra_error(self) -> float:
        """The rms over all points of their sets' extra errors."""
        counts = [one.values.size for one in self.measurements]
        return float(np.sqrt(np.average(self._extra_errors**2, weights=counts)))

    @property
    def _extra_errors(self) -> FloatArray:
        return np.array([own.extra_error for own in self.misfits])

    @cached_property
    def normalisations(self) -> FloatArray:
        logs = self._belief.values[self._belief.form.size :]
        return frozen(Rows(self.measurements).factors(logs))

    @property
    def volume_integral(self) -> complex:
        return self._moments[0]

    @property
    def volume_integral_sigma(self) -> complex:
        return self._moments[1]

    @property
    def rms_radius(self) -> complex:
        return self._moments[2]

    @property
    def rms_radius_sigma(self) -> complex:
        return self._moments[3]

    @cached_property
    def _moments(self) -> tuple[complex, complex, complex, complex]:
        return self._belief.moments()


def run_elastic_inversion(rows: Rows, wishes: Wishes, threads: int, bar: Progress) -> ElasticRecord:
    found, family = (
        _distinct_families(find_candidates(rows, wishes, threads, bar), wishes),
        wishes.family,
    )
    if family is not None:
        found.sort(key=lambda own: abs(own[2].volume_integral - family))
    candidate, belief, _ = found[0]
    least = min(own.cost for own, _, _ in found)
    listed = [own for k, (x, _, own) in enumerate(found) if not k or x.cost < least + RULED_OUT]

    residual = belief.facing(rows, threads).at(belief.values).residual
    samples = sorted(candidate.fit.model.linear.noise.strays)
    strays = np.searchsorted(rows.sample, samples).tolist()  # The first row of each.
    return ElasticRecord(
        measurements=rows.sets,
        misfits=tuple(
            _set_misfit(rows, residual, *own) for own in enumerate(candidate.extra_errors)
        ),
        strays=tuple((int(rows.owner[k]), int(rows.point[k])) for k in strays),
        families=tuple(listed),
        resolved_radius=belief.resolved_radius(),
        assumed=tuple(_suppositions(candidate, wishes)),
        warnings=(
            *_fit_doubts(candidate, strays),
            *_family_doubts(listed, family),
            *_energy_doubts(rows),
        ),
        _belief=belief,
    )


def _distinct_families(
    candidates: Sequence[Candidate], wishes: Wishes
) -> list[tuple[Candidate, Belief, DiscreteFamily]]:
    """Two starts may have ended in one family."""
    kept: list[tuple[Candidate, Belief, float, float]] = []
    for candidate in candidates:
        if wishes.family is None and candidate.cost > candidates[0].cost + RULED_OUT:
            break
        belief = Belief.of(candidate)
        J, sigma = (x.real for x in belief.moments()[:2])
        if all(abs(J - other) > max(_SAME_FAMILY * abs(J), sigma) for _, _, other, _ in kept):
            kept.append((candidate, belief, J, sigma))
    weights = np.exp([candidates[0].cost - own[0].cost for own in kept])
    return [
        (candidate, belief, DiscreteFamily(J, sigma, float(weight / weights.sum())))
        for (candidate, belief, J, sigma), weight in zip(kept, weights, strict=True)
    ]


def _set_misfit(rows: Rows, residual: FloatArray, index: int, extra_error: float) -> SetMisfit:
    own = rows.owner == index
    known = own & (rows.errors > 0)
    squares = np.sum((residual[known] / rows.errors[known]) ** 2)
    chi2 = float(squares / rows.shares[known].sum()) if known.any() else None
    return SetMisfit(float(np.sqrt(np.mean(residual[own] ** 2))), chi2, float(extra_error))


def _suppositions(candidate: Candidate, wishes: Wishes) -> Iterator[str]:
    ansatz, rows = candidate.data.form, candidate.data.rows
    terms = (
        ", ".join(name.replace("_", "–") for name in OPTIONAL_TERMS if name in ansatz.options)
        or "no other term"
    )
    yield (
        f"U is local, and zero beyond {ansatz.r_max:g} fm. Beside the real well it has {terms}, as "
        + ("the data prefer." if wishes.terms is None else "was asked.")
    )
    yield (
        "Each term is a usual shape plus a smooth departure. Where the data say nothing, it "
        "follows global systematics."
        if wishes.trend is None
        else "Each term is that of the given trend, with a free strength and size, plus a smooth "
        "departure. Only the central term's imaginary part was used. A term that the trend lacks "
        "has the usual shape."
    )
    if "absorption" in ansatz.options:
        yield "The imaginary part may emit." if ansatz.emits else "The absorption cannot emit."
    elif is_below_threshold(rows):
        yield "U is real, since no other channel is open at these energies."
    if "slope" in ansatz.options:
        yield f"U is linear in energy, and `central` holds at {ansatz.systematics.T_ref:.5g} MeV."
    if "spin_orbit" in ansatz.options and not rows.sees_spin:
        yield "No polarisation was measured, so the sign of the spin–orbit term is the prior's."
    if charge_product(rows.collision) and rows.collision.charge_radius is None:
        yield "The charges are points, so U also holds the effect of their size; see charge_radius."
    ends = (f"{x:.2g}" for x in (candidate.extra_errors.min(), candidate.extra_errors.max()))
    extra = " to ".join(dict.fromkeys(ends))
    yield (
        f"An extra error of {extra} was added to every point in quadrature: "
        + (
            "absolute for S, and smaller in waves that barely touch or barely leave the nucleus."
            if rows.is_wave.all()
            else "relative for a cross section, and absolute for anything else."
        )
    )


def _fit_doubts(candidate: Candidate, strays: Sequence[int]) -> Iterator[str]:
    rows, fit = candidate.data.rows, candidate.fit
    extras = candidate.extra_errors * fit.model.factors[1]
    usual = [np.median(rows.errors[rows.owner == k]) for k in range(extras.size)]
    if (poor := extras[extras > np.maximum(usual, _POOR_FIT)]).size:
        which = "it needs" if extras.size == 1 else f"{poor.size} of its {extras.size} sets need"
        yield (
            f"{POOR_VERDICT}: {which} an extra error of {'up to ' * (poor.size > 1)}"
            f"{poor.max():.0%}. The potential may be wrong by more than its band. Check the unit "
            "and the frame of the data, or take fewer energies together; a compound resonance or a "
            "strong coupling has no local potential."
        )
    prior = fit.model.prior
    heights = ((fit.model.scales - prior.guess) / prior.leeway)[::2]
    if bent := list(compress(candidate.data.form.processes, heights > _STRANGE_HEIGHT)):
        yield (
            f"The data force a strange shape on U ({', '.join(bent)}). It may mimic what no local "
            "potential has, such as a coupling or a resonance, so look at it before you use it."
        )
    if not fit.settled:
        yield "The search had not come to rest, so the potential and its band are less sure."
    if strays:
        named = "; ".join(_describe_row(rows, k) for k in strays[:_NAMED_POINTS])
        yield (
            f"{len(strays)} point(s) disagree with the others, and were distrusted: {named}"
            f"{'; and more' * (len(strays) > _NAMED_POINTS)}. `strays` lists them."
        )


def _describe_row(rows: Rows, index: int) -> str:
    one, energy = rows.sets[rows.owner[index]], f"at {rows.T_lab[index]:.5g} MeV"
    if rows.is_wave[index]:
        l, j = int(rows.l[index]), float(rows.j[index])
        return f"S of {wave_name(l, j) or f'l = {l}, j = {j:g}'} {energy}"
    angle = "" if one.angles is None else f" and {rows.angles[index]:.4g}°"
    return f"{one.quantity} {energy}{angle}"


def _family_doubts(families: Sequence[DiscreteFamily], wanted: float | None) -> Iterator[str]:
    own, *rivals = families
    if wanted is not None and abs(own.volume_integral - wanted) > max(
        _SAME_FAMILY * wanted, 3 * own.sigma
    ):
        yield (
            f"No family with a volume integral of {wanted:g} MeV fm³ was found; "
            f"this is the nearest, with {own.volume_integral:.0f}."
        )
    if own.weight < np.exp(-RULED_OUT):
        yield "The data all but rule out the family that was asked for."
    if rivals:
        listed = ", ".join(f"{x.volume_integral:.0f} (weight {x.weight:.2g})" for x in rivals)
        yield (
            f"The data allow other discrete families, with volume integrals of {listed} MeV fm³. "
            f"This one has {own.volume_integral:.0f}, and its band leaves them out. Choose with "
            "`family`, or add data at higher energy and larger angles."
        )


def _energy_doubts(rows: Rows) -> Iterator[str]:
    beam, target = nucleon_numbers(rows.collision)
    is_neutron_on_nucleus = not charge_product(rows.collision) and target > _COMPOUND_MASS * beam
    if is_neutron_on_nucleus and np.any(rows.T_lab[~rows.is_wave] < _COMPOUND_ENERGY):
        yield (
            f"Below about {_COMPOUND_ENERGY:g} MeV, neutron data hold compound-elastic scattering, "
            "which no potential gives. Subtract it first."
        )
    if rows.T_lab.max() > _HIGHEST_ENERGY * beam:
        yield (
            f"Above {_HIGHEST_ENERGY:g} MeV for each nucleon the real well turns repulsive, which "
            "the priors do not expect, so the band may be too narrow."
        )
