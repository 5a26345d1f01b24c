"""An inversion of cross sections in words."""

import numpy as np

from marchenko._io import summary
from marchenko._optical.verdict import ElasticRecord


def elastic_summary(result: ElasticRecord) -> tuple[str, summary.Facts]:
    moments = (
        result.volume_integral,
        result.volume_integral_sigma,
        result.rms_radius,
        result.rms_radius_sigma,
    )
    real, absorption = (
        f"volume integral {summary.measured(J, dJ)} MeV fm³, rms radius "
        f"{summary.measured(radius, spread)} fm"
        for J, dJ, radius, spread in (np.real(moments), np.imag(moments))
    )
    fits = [
        f"{one.label or k + 1}: {one.values.size} point(s) of {one.quantity}, rms {own.rms:.2g}"
        + ("" if own.chi2_per_point is None else f", χ² per point {own.chi2_per_point:.3g}")
        + f", normalisation {factor:.3f}"
        for k, (one, own, factor) in enumerate(
            zip(result.measurements, result.misfits, result.normalisations, strict=True)
        )
    ]
    is_resolved = result.resolved_radius < result.potential.r_max
    reach = f"from r = {result.resolved_radius:.2g} fm outward" if is_resolved else "nowhere"
    return f"Optical potential of {result.measurements[0].collision}", [
        ("Real well", [real, f"fixed to a tenth of its size {reach}"]),
        ("Absorption", [absorption] * ("absorption" in result.terms)),
        ("Misfit", fits),
        ("Warnings", result.warnings),
        ("Assumed", result.assumed),
    ]
