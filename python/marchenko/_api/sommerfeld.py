"""Whether the data can tell a constant Coulomb strength from the one that analyses use."""

from dataclasses import replace

import numpy as np

from marchenko._direct.solver import scatter
from marchenko._inverse.record import Record
from marchenko._physics.channels import both_open, is_charged
from marchenko._physics.screening import screen

# Standard deviations, over all the data together. So large a shift could move V out of its 2σ band.
_NOTICEABLE = 2.0
_UNSTATED_ERROR = 2e-4  # Of S where the data state none: that of a phase printed to 0.01°.
_ENOUGH = 1e-8  # The solver's tolerance.


def sommerfeld_doubts(record: Record, threads: int | None) -> list[str]:
    """Solves the potential with both strengths, unless the user has chosen one."""
    channels = record.data.channels
    if channels.kinematics != "relativistic" or channels.sommerfeld or not is_charged(channels):
        return []
    samples, V = screen(record.data).samples, record.potential
    other = replace(channels, sommerfeld="relativistic")
    own_s, other_s = (
        scatter(V, each, samples.q, V.r_max, tol=_ENOUGH, threads=threads).S
        for each in (channels, other)
    )
    measured = np.triu(both_open(channels, samples.q) & ~np.isnan(samples.S))
    shift = np.where(measured, np.abs(other_s - own_s), 0)
    errors = max(record.misfit.rms, _UNSTATED_ERROR) if samples.sigma is None else samples.sigma
    significance = float(np.linalg.norm(shift / errors))
    if not significance > _NOTICEABLE:
        return []
    momenta = channels.momenta(samples.q[-1])[0]
    ratio = max(
        other._native.coulomb_at(a, momenta[a]).real / strength
        for a, strength in enumerate(channels.coulomb or ())
        if strength
    )
    return [
        "The Coulomb strength was held constant, but analyses use η = Z₁Z₂α/v, which is "
        f"{ratio:.3g} times as large at the last sample. That changes S by up to "
        f"{shift.max():.1g}, or {significance:.0f} standard deviations over all the data. Set "
        'sommerfeld to "relativistic" for their η, or to "nonrelativistic" to keep this one.'
    ]
