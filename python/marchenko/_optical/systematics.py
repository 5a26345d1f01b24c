"""What is known of optical potentials before any data: the priors of the trend's parameters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from marchenko._physics.collision import Collision
from marchenko._physics.measurement import nucleon_numbers

_LIGHT = 6.5  # Nucleons. If neither partner has more, there is no interior and V is a Gaussian.
_NUCLEON = 1.5  # In u: anything lighter scatters as a nucleon does.
_FADING_ENERGY = 150.0  # MeV for each nucleon, over which the real attraction falls by e.

Law = tuple[float, float]  # The mean and the deviation of a parameter.


def _about(value: float, spread: float) -> Law:
    """For the logarithm of a positive quantity."""
    return float(np.log(value)), spread


def nucleon_pairs(collision: Collision) -> float:
    """A₁A₂, by which volume integrals are divided."""
    return float(np.prod(np.maximum(np.round(nucleon_numbers(collision)), 1)))


@dataclass(frozen=True)
class Systematics:
    """Broad enough for any nucleus. The figures follow the published global potentials."""

    collision: Collision
    T_ref: float  # MeV

    @property
    def pairs(self) -> float:
        return nucleon_pairs(self.collision)

    @property
    def is_light(self) -> bool:
        return bool(nucleon_numbers(self.collision).max() < _LIGHT)

    @property
    def is_composite(self) -> bool:
        """Whether both are nuclei. Their well is then folded twice, and has a softer surface."""
        return bool(nucleon_numbers(self.collision).min() > _NUCLEON)

    @property
    def per_nucleon(self) -> float:
        """What turns T_lab into the energy of one nucleon of the beam."""
        return float(1 / nucleon_numbers(self.collision)[0])

    @property
    def usual_slope(self) -> float:
        """How far the relative change of the well over one MeV for each nucleon is in doubt."""
        return 2 / _FADING_ENERGY

    def laws(self) -> dict[str, Law]:
        """`J` are volume integrals in MeV fm³ for each pair of nucleons, `R` and `a` are in fm.

        All but `so`, `parity` and the slopes are logarithms.
        """
        small, large = np.sort(nucleon_numbers(self.collision))
        energy, size = self.T_ref * self.per_nucleon, float(np.cbrt(large))
        fading = np.exp(-min(energy, 2 * _FADING_ENERGY) / _FADING_ENERGY)
        absorption = 110 * energy**2 / (energy**2 + 4.0**2) + 5
        if self.is_light:
            J, radius = _about(850 * fading / self.pairs**0.2, 0.25), _about(2.3, 0.2)
            outer, orbit = _about(2.8, 0.25), _about(2.2, 0.3)
            absorption *= energy**2 / (energy**2 + 25.0**2)  # They break up only at high energy.
        elif self.is_composite:
            J = _about(510 * fading / small**0.15, 0.3)
            radius = _about(1.15 * np.hypot(size, 1.2 * np.cbrt(small)) - 0.2 * np.sqrt(size), 0.15)
            outer, orbit = _about(1.25 * size + 0.85 * np.cbrt(small), 0.15), _about(size, 0.2)
        else:
            J, radius = _about(510 * fading, 0.12), _about(1.19 * size, 0.08)
            outer, orbit = _about(1.27 * size, 0.12), _about(1.05 * size, 0.15)
        return {
            "J": J,
            "R": radius,
            "a": _about(0.68, 0.2),  # The tail falls by e over it.
            "power": _about(1.6, 0.4),  # Of Woods and Saxon's form, for two nuclei.
            "J_W": _about(absorption, 1.2 if self.is_light else 0.6),
            "R_W": outer,
            "a_W": _about(0.6, 0.3),
            # The log of the volume over the surface absorption, which gives way as Pauli's
            # principle lets go.
            "volume": (float(np.log(energy * small**2 / 40 + 0.05)), 1.5),
            # MeV fm². Its sign is that of the shell model, for a nucleon at least.
            "so": (6.0 * fading / small, 3.0),
            "R_so": orbit,
            "a_so": _about(0.62, 0.25),
            "parity": (0.0, 0.15 if self.is_light else 0.05),  # As a share of the real well.
            # Relative changes of the depths over one MeV for each nucleon.
            "slope": (-1 / _FADING_ENERGY, self.usual_slope),
            "slope_W": (0.0, 1 / max(energy, 5.0)),
        }
