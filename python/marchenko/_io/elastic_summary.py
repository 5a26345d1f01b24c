"""An inversion of cross sections in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from marchenko._io.elastic_tables import describe_collision
from marchenko._optical.verdict import ElasticRecord
from marchenko._util.layout import Facts, Summary, counted
from marchenko._util.rounding import measured, two_digits


def elastic_summary(result: ElasticRecord) -> Summary:
    moments = (
        result.volume_integral,
        result.volume_integral_sigma,
        result.rms_radius,
        result.rms_radius_sigma,
    )
    real, absorption = (
        f"volume integral {measured(J, dJ)} MeV fm³, rms radius {measured(radius, spread)} fm"
        for J, dJ, radius, spread in (np.real(moments), np.imag(moments))
    )
    is_resolved = result.resolved_radius < result.potential.r_max
    reach = (
        f"from r = {two_digits(result.resolved_radius)} fm outward" if is_resolved else "nowhere"
    )
    others = [name.replace("_", "–") for name in result.terms if name != "absorption"]
    results: Facts = [
        ("Real well", [real]),
        ("Absorption", [absorption] * ("absorption" in result.terms)),
        ("Other terms", [", ".join(others)] * bool(others)),
        ("Resolved", [f"The data fix the real well to a tenth of its size {reach}."]),
    ]
    details: Facts = [
        ("Data", list(_describe_sets(result))),
        ("Collision", describe_collision(result.measurements[0].collision)),
        ("Assumed", result.assumed),
    ]
    return Summary(_elastic_verdict(result), results, list(result.warnings), details)


def _elastic_verdict(result: ElasticRecord) -> str:
    sets = result.measurements
    T_lab = np.hstack([one.T_lab for one in sets])
    low, high = (f"{end:.4g}" for end in (T_lab.min(), T_lab.max()))
    sizes = np.array([one.values.size for one in sets])
    rms = np.sqrt(np.average([own.rms**2 for own in result.misfits], weights=sizes))
    return (
        f"{sets[0].collision} at {low if low == high else f'{low} to {high}'} MeV: "
        f"the potential gives {sizes.sum()} points back to {two_digits(100 * rms)}%"
    )


def _describe_sets(result: ElasticRecord) -> Iterator[str]:
    fits = zip(result.measurements, result.misfits, result.normalisations, strict=True)
    for k, (one, own, factor) in enumerate(fits, 1):
        yield (
            f"{one.label or k}: {counted(one.values.size, 'point')} of {one.quantity}, "
            f"rms {own.rms:.2g}"
            + ("" if own.chi2_per_point is None else f", χ² per point {own.chi2_per_point:.3g}")
            + f", normalisation {factor:.3f}"
        )
