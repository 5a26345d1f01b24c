"""One partial wave of an optical potential, as a problem of one channel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marchenko._physics.channels import Channels
from marchenko._physics.collision import Collision, charge_product, native_collision
from marchenko._physics.optical_potential import OpticalPotential, term_names, term_values
from marchenko._physics.partial_waves import require_waves, wave_j, wave_name
from marchenko._physics.particles import wave_l
from marchenko._physics.potential import Potential, from_node_values, panel_nodes
from marchenko._util.arrays import FloatArray, finite_number, whole_number

_PANEL, _ORDER = 1.0, 12  # fm, and the terms of a series that follows a nuclear surface to 1e-8.


@dataclass(frozen=True)
class SingleWave:
    collision: Collision
    l: int
    j: float

    @classmethod
    def named(cls, collision: Collision, l: int | str, j: float | None) -> SingleWave:
        """`l` may be a name such as "p3/2". An s wave, or one without spin, needs no j."""
        orbit = wave_l(l) if isinstance(l, str) else whole_number("l", l, 0)
        if orbit is None:
            raise ValueError(f"{l!r:.40} is no wave; give l and j, or a name such as 'p3/2'")
        total = None if j is None else finite_number("j", j)
        if isinstance(l, str) and (own := wave_j(l)) is not None:
            if total not in (None, own):
                raise ValueError(f"the wave {l} has no j = {total:g}; leave out j")
            total = own
        if total is None and orbit and collision.spin:
            raise ValueError(f"{collision} has spin; give j too, or a name such as 'p3/2'")
        total = orbit + (collision.spin or 0) if total is None else total
        require_waves(collision, np.array([orbit], float), np.array([total]))
        return cls(collision, orbit, total)

    @cached_property
    def channels(self) -> Channels:
        pair, is_charged = self.collision, bool(charge_product(self.collision))
        masses, l = [(pair.beam, pair.target)], [wave_name(self.l, self.j) or self.l]
        charges = [pair.charges or (0, 0)] if is_charged else None
        if pair.kinematics == "relativistic":  # That η is for points, but S does not mind.
            return Channels.relativistic(
                masses,
                l,
                charges=charges,
                projectile=pair.beam,
                sommerfeld="relativistic" if is_charged else None,
            )
        radius = pair.charge_radius if is_charged else None
        return Channels.nonrelativistic(
            masses, l, charges=charges, charge_radius=radius, projectile=pair.beam
        )

    @property
    def lab_per_cm(self) -> float:
        """T_lab/E_cm, without relativity."""
        return sum(self.collision.masses) / self.collision.masses[1]

    def momenta(self, T_lab: FloatArray) -> FloatArray:
        pair = native_collision(self.collision)
        return np.array([pair.motion(energy)[0] for energy in T_lab])

    def well(self, U: OpticalPotential) -> WaveWell:
        """Of a real U, without relativity."""
        edges = np.linspace(0, U.r_max, round(U.r_max / _PANEL) + 1)
        r, orbit = panel_nodes(edges, _ORDER), {0.5: self.l, -0.5: -self.l - 1, 0: 0}
        terms = {name: term_values(U, name, r).real for name in term_names(U)}
        slope = terms.pop("slope", np.zeros(r.size))
        factors = {"central": 1, "spin_orbit": orbit[self.j - self.l], "parity": (-1) ** self.l}
        at_rest = sum(factors[name] * x for name, x in terms.items()) - U.T_ref * slope
        convert = self.channels.from_mev
        return WaveWell(edges, convert(at_rest), convert(slope * self.lab_per_cm))


@dataclass(frozen=True, eq=False)
class WaveWell:
    """V = at_threshold + E slope in fm⁻², for E in MeV in the centre of mass."""

    edges: FloatArray
    at_threshold: FloatArray
    slope: FloatArray

    def frozen_at(self, energy: float) -> Potential:
        values = self.at_threshold + energy * self.slope
        return from_node_values(self.edges, values[:, None, None])
