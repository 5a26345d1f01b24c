"""An optical potential in words: its verdict and results, its warnings, and what it rests on."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from marchenko._io.elastic_tables import describe_collision
from marchenko._optical.stacked import DataSet
from marchenko._optical.verdict import POOR_VERDICT, ElasticRecord
from marchenko._physics.measurement import POLARISATIONS, span_of
from marchenko._util.layout import Facts, Summary, counted
from marchenko._util.rounding import measured, two_digits

_SYMBOLS = {"cross_section": "σ", "analysing_power": "A_y", "spin_rotation": "Q"}
_SYMBOLS |= {"reaction": "σ_reaction", "total": "σ_total", "S": "S"}


def elastic_summary(result: ElasticRecord) -> Summary:
    moments = (
        result.volume_integral,
        result.volume_integral_sigma,
        result.rms_radius,
        result.rms_radius_sigma,
    )
    real, absorption = (
        f"{name} = {measured(J, dJ)} MeV fm³, rms radius {measured(radius, spread)} fm"
        for name, (J, dJ, radius, spread) in (("J_V", np.real(moments)), ("J_W", np.imag(moments)))
    )
    others = [name.replace("_", "–") for name in result.terms if name != "absorption"]
    results: Facts = [
        ("Real well", [real, _describe_depth(result)]),
        ("Absorption", [absorption] * ("absorption" in result.terms)),
        ("Other terms", [", ".join(others)] * bool(others)),
    ]
    families = (
        f"J_V = {measured(own.volume_integral, own.sigma)} MeV fm³, weight {own.weight:.2g}"
        for own in result.families
    )
    details: Facts = [
        ("Families", list(families) * (len(result.families) > 1)),
        ("Data", list(_describe_sets(result))),
        ("Collision", describe_collision(result.measurements[0].collision)),
        ("Data notes", list(_shared_notes(result.measurements))),
        ("Assumed", result.assumed),
    ]
    return Summary(_elastic_verdict(result), results, list(result.warnings), details)


def _elastic_verdict(result: ElasticRecord) -> str:
    sets = result.measurements
    sizes = np.array([one.values.size for one in sets])
    squares = np.array([own.rms**2 for own in result.misfits])
    misses = []
    for quantity in dict.fromkeys(one.quantity for one in sets):
        own = [one.quantity == quantity for one in sets]
        rms = np.sqrt(np.average(squares[own], weights=sizes[own]))
        misses.append(f"{_SYMBOLS[quantity]} to {_miss(quantity, rms)}")
    known = np.array([np.count_nonzero(one.errors) for one in sets])
    chi2 = [own.chi2_per_point or 0.0 for own in result.misfits]
    evidence = f" (χ² per point {two_digits(known @ chi2 / known.sum())})" if known.any() else ""
    is_poor = any(warning.startswith(POOR_VERDICT) for warning in result.warnings)
    return (
        f"{sets[0].collision} at {span_of(np.hstack([one.T_lab for one in sets]))} MeV: "
        f"{'POOR fit of' if is_poor else 'U fits'} {' and '.join(misses)}{evidence}"
    )


def _miss(quantity: str, rms: float) -> str:
    is_absolute = quantity in (*POLARISATIONS, "S")
    return two_digits(rms) if is_absolute else f"{two_digits(100 * rms)}%"


def _describe_depth(result: ElasticRecord) -> str:
    """At the innermost radius that the data fix."""
    if result.resolved_radius >= result.potential.r_max:
        return "The data fix its shape nowhere."
    r = np.array([float(two_digits(result.resolved_radius))])
    value, sigma = (np.real(own.central(r))[0] for own in (result.potential, result.uncertainty))
    reach = "from there outward" if r[0] else "at every radius"
    return f"{measured(value, sigma)} MeV at r = {r[0]:g} fm; the data fix it {reach}"


def _describe_sets(result: ElasticRecord) -> Iterator[str]:
    fits = zip(result.measurements, result.misfits, result.normalisations, strict=True)
    labels = [one.label for one in result.measurements]
    for k, (one, own, factor) in enumerate(fits, 1):
        energy = f", {span_of(np.atleast_1d(one.T_lab))} MeV" * (labels.count(one.label) > 1)
        yield (
            f"{one.label + energy if one.label else f'set {k}'}: {_SYMBOLS[one.quantity]} at "
            f"{counted(one.values.size, 'point')}, rms {_miss(one.quantity, own.rms)}"
            + ("" if own.chi2_per_point is None else f", χ² per point {own.chi2_per_point:.3g}")
            + (f", normalisation {factor:.3f}" if one.normalisation else "")
        )


def _shared_notes(sets: tuple[DataSet, ...]) -> Iterator[str]:
    """Each once, with its sets unless all have it."""
    for note in dict.fromkeys(note for one in sets for note in one.notes):
        labels = [one.label or f"set {k}" for k, one in enumerate(sets, 1) if note in one.notes]
        yield note if len(labels) == len(sets) else f"{', '.join(dict.fromkeys(labels))}: {note}"
