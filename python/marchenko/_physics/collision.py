"""A beam and its target, for scattering in all partial waves."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from marchenko._core import Collision as NativeCollision, Points
from marchenko._physics.channels import mass_doubts
from marchenko._physics.particles import Particle, particle_mass, particle_named
from marchenko._util.arrays import (
    FloatArray,
    IntArray,
    finite_number,
    numeric_array,
    one_of,
    positive_number,
    real_vector,
    refuse_huge,
)
from marchenko._util.errors import warn_all

Relativity = Literal["nonrelativistic", "relativistic"]


class UnsupportedSpin(ValueError):
    """The particles have spins that the solver does not treat."""


@dataclass(frozen=True)
class Collision:
    """Two particles, the beam first. Each is a name, a mass in MeV, or a mass such as "112 u".

    A name brings its charge and its spin, and two equal names are identical particles. A bare
    mass has neither, unless `charges` and `spin` say so. `spin` is 0, or 0.5 if one of the two has
    spin ½; giving it ignores any other spin. The charges are points, or a uniform sphere of
    `charge_radius` in fm. Relativistic `kinematics` use the true momentum, and the reduced energy
    E₁E₂/(E₁ + E₂) in place of the reduced mass.
    """

    beam: str | float
    target: str | float
    _: KW_ONLY
    charges: tuple[float, float] | None = None
    spin: float | None = None
    charge_radius: float | None = None
    identical: bool | None = None
    kinematics: Relativity = "nonrelativistic"
    masses: tuple[float, float] = field(init=False, repr=False)  # MeV
    _spin_is_guessed: bool = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        one_of("kinematics", self.kinematics, get_args(Relativity))
        beam, beam_mass = _partner("beam", self.beam)
        target, target_mass = _partner("target", self.target)
        doubts = list(mass_doubts([[self.beam, self.target]]))
        charges = _charges_of(beam, target, self.charges)
        alike = beam_mass == target_mass and charges[0] == charges[1]
        if self.identical is None and alike and not (beam and target):
            doubts.append(
                "The two masses are equal, and the particles are taken as distinguishable. Say "
                "which they are with identical=True or identical=False."
            )
        if not isinstance(self.identical, bool | np.bool_ | None):
            raise ValueError(f"identical is {self.identical!r:.60}; give True or False")
        identical = bool(beam and beam == target if self.identical is None else self.identical)
        if identical and not alike:
            raise ValueError("identical particles must have equal masses and equal charges")
        spin = _spin_of(beam, target, self.spin)
        if identical and (spin or (beam and beam.spin and self.identical is None)):
            raise UnsupportedSpin(
                f"{self.beam} on {self.target} are identical particles with spin, and only those "
                "of spin 0 are treated; to ignore their symmetry give identical=False"
            )
        radius = self.charge_radius
        if radius is not None and (radius := finite_number("charge_radius", radius)) < 0:
            raise ValueError(f"charge_radius is {radius:g}; give one in fm, or None for points")
        vars(self).update(
            beam=beam.name if beam else self.beam,
            target=target.name if target else self.target,
            charges=charges,
            _spin_is_guessed=self.spin is None and not (beam and target),
            spin=spin,
            charge_radius=radius or None,
            identical=identical,
            masses=(beam_mass, target_mass),
        )
        warn_all(doubts, depth=1)

    def __str__(self) -> str:
        beam, target = (p if isinstance(p, str) else f"{p:g} MeV" for p in (self.beam, self.target))
        return f"{beam} + {target}"

    def rutherford(self, T_lab: ArrayLike, angles: ArrayLike) -> FloatArray:
        """The cross section of point charges in mb/sr; Mott's, for identical particles."""
        where = Whereabouts(T_lab, angles)
        angular, _ = where.points(self, 0).observe(np.ones((len(where.energies), 0), complex), None)
        return np.asarray(angular[0].reshape(where.shape))


class Whereabouts:
    """Energies and angles that broadcast together, as points that each name one distinct energy."""

    def __init__(self, T_lab: ArrayLike, angles: ArrayLike) -> None:
        given, directions = numeric_array("T_lab", T_lab), numeric_array("angles", angles)
        self.energies: FloatArray
        self.index: IntArray  # Into `energies`, shaped like T_lab.
        if given.ndim == 0:  # The usual call, which would spend a fifth of its time below.
            self.energies, self.index = np.array([given], float), np.zeros((), np.intp)
            self.shape, self._of_points = directions.shape, np.zeros(directions.size, np.intp)
        else:
            self.energies, index = np.unique(given.astype(float), return_inverse=True)
            self.index = index.reshape(given.shape)
            try:
                of_points, directions = np.broadcast_arrays(self.index, directions)
            except ValueError:
                raise ValueError(
                    f"T_lab has shape {given.shape} and angles {directions.shape}; give one "
                    "energy, one for each angle, or T_lab[:, None] for every angle at each energy"
                ) from None
            refuse_huge("T_lab with angles", directions)
            self.shape, self._of_points = directions.shape, of_points.ravel()
        self.angles = directions

    def points(self, collision: Collision, waves: int) -> Points:
        native = native_collision(collision)
        return Points(native, self.energies, self._of_points, self.angles, waves)


def charge_product(collision: Collision) -> float:
    first, second = collision.charges or (0, 0)
    return first * second


def native_collision(collision: Collision) -> NativeCollision:
    return NativeCollision(
        *collision.masses,
        charge_product(collision),
        collision.charge_radius or 0.0,
        bool(collision.spin),
        bool(collision.identical),
        collision.kinematics == "relativistic",
    )


def _partner(role: str, given: str | float) -> tuple[Particle | None, float]:
    if not isinstance(given, str):
        return None, positive_number(role, given)
    return particle_named(given), positive_number(role, particle_mass(given))


def _charges_of(
    beam: Particle | None, target: Particle | None, given: ArrayLike | None
) -> tuple[float, float]:
    if given is not None:
        charges = real_vector("charges", given)
        if charges.size != 2:
            raise ValueError("give the charges of the beam and the target, as in charges=(1, 48)")
        return float(charges[0]), float(charges[1])
    for own, other in ((beam, target), (target, beam)):
        if own and own.charge and other is None:
            raise ValueError(
                f"{own.name} is charged, but its partner is given by a mass; name that nucleus, as "
                "in '40Ca', or give both charges, as in charges=(1, 20)"
            )
    return float(beam.charge if beam else 0), float(target.charge if target else 0)


def _spin_of(beam: Particle | None, target: Particle | None, given: float | None) -> float:
    if given is not None:
        if finite_number("spin", given) not in (0, 0.5):
            raise ValueError(f"spin is {given!r}; give 0, or 0.5 if one particle has spin 1/2")
        return float(given)
    spinning = [particle for particle in (beam, target) if particle and particle.spin != 0]
    if [particle.spin for particle in spinning] in ([], [0.5]):
        return len(spinning) / 2
    spins = " and ".join(
        f"{own.name} has " + ("an unknown spin" if own.spin is None else f"spin {own.spin:g}")
        for own in spinning
    )
    raise UnsupportedSpin(
        f"{spins}, and only spin 0 or 1/2 on spin 0 is treated; to ignore the rest, set spin to 0 "
        "or 0.5"
    )
