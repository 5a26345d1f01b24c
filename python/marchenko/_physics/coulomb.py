"""Moving a Coulomb force between the channels and the potential."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from marchenko._physics.channels import Channels, coulomb_potential, is_charged
from marchenko._physics.potential import Potential, plus

_POINT = 1e-4  # Times 1/q: a radius at which no wave can tell a charge from a point.


def has_point_charges(channels: Channels) -> bool:
    return is_charged(channels) and not any(channels.charge_radius or ())


def smeared(channels: Channels, width: float) -> Channels:
    """With Gaussian charges of this width in place of points. Any others are kept."""
    if not (width and has_point_charges(channels)):
        return channels
    return replace(channels, charge_radius=(width,) * len(channels), charge_shape="gaussian")


def rebased(potential: Potential, old: Channels, new: Channels, q_max: float) -> Potential:
    """The V that makes with the `new` Coulomb force what this one makes with the `old`."""
    if old == new or not (is_charged(old) or is_charged(new)):
        return potential
    old, new = (smeared(channels, _POINT / q_max) for channels in (old, new))
    radii = [r for channels in (old, new) for r in channels.charge_radius or () if r]
    octaves = min(radii) / 2 * 2.0 ** np.arange(np.log2(potential.r_max / min(radii)) + 1)
    edges = np.minimum([*radii, *octaves], potential.r_max)
    return plus(potential, lambda r: coulomb_potential(old, r) - coulomb_potential(new, r), edges)
