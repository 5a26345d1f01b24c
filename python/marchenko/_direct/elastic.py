"""From an optical potential to cross sections."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from marchenko._core import OpticalPotential as NativeOptical, partial_waves
from marchenko._physics.collision import Collision, Whereabouts, native_collision
from marchenko._physics.optical_potential import TERMS, OpticalPotential, Term, term_values
from marchenko._util.arrays import (
    ComplexArray,
    FloatArray,
    IntArray,
    ReadOnlyArrays,
    frozen,
    instance_of,
    numeric_array,
    positive_number,
)
from marchenko._util.errors import warn_all
from marchenko._util.threads import thread_count

ELASTIC_TOLERANCE = 1e-8
_FELT_TAIL = 1e-3  # A change of S that the best measurements could see.

Ends = dict[
    str, tuple[float, float]
]  # Of each term that falls at r_max: its size and decay length.


@dataclass(frozen=True, eq=False)
class ElasticScattering(ReadOnlyArrays):
    """What `elastic` gives. Cross sections are in mb or mb/sr.

    With the amplitude A + B σ·n, the analysing power is 2 Re(A B*)/(|A|² + |B|²), and the spin
    rotation is the same with Im. The waves are listed by rising l, and then by rising j.
    """

    collision: Collision
    T_lab: float | FloatArray
    angles: FloatArray = field(repr=False)
    cross_section: FloatArray = field(repr=False)  # These four are shaped like the angles,
    ratio_to_rutherford: FloatArray = field(repr=False)
    analysing_power: FloatArray = field(repr=False)
    spin_rotation: FloatArray = field(repr=False)
    reaction: float | FloatArray  # these two like T_lab,
    total: float | FloatArray
    S: ComplexArray = field(repr=False)  # and these two like T_lab, with a last axis of waves.
    transmission: FloatArray = field(repr=False)
    l: IntArray = field(repr=False)
    j: FloatArray = field(repr=False)


def elastic(
    U: OpticalPotential,
    collision: Collision,
    T_lab: ArrayLike,
    angles: ArrayLike | None = (),
    *,
    tol: float = ELASTIC_TOLERANCE,
    threads: int | None = None,
) -> ElasticScattering:
    """Scatter the beam, of kinetic energy `T_lab` in MeV, to centre-of-mass `angles` in degrees.

    `T_lab` is a number, or an array that broadcasts with the angles. `tol` is the goal for the
    absolute error of each S. The result does not depend on `threads`, which share out the energies.
    """
    ends: Ends = {}
    potential = native_optical(U, ends)
    pair = native_collision(instance_of(Collision, "collision", collision))
    if angles is None or (isinstance(angles, tuple) and not angles):
        angles = np.zeros((0,) + (1,) * numeric_array("T_lab", T_lab).ndim)
    where = Whereabouts(T_lab, angles)
    l, j, S, transmission, errors, _ = partial_waves(
        potential, pair, where.energies, positive_number("tol", tol), thread_count(threads)
    )
    angular, integrated = where.points(collision, len(l)).observe(S, transmission)
    sigma, analysing, rotation, ratio = (row.reshape(where.shape) for row in frozen(angular))
    reaction, total = frozen(integrated[:, where.index]) if where.index.ndim else integrated[:, 0]
    warn_all(_elastic_doubts(U, collision, where.energies, errors, tol, integrated[0]))
    warn_all(_cut_doubts(U, ends, *pair.motion(where.energies[0])[:2]))
    waves = frozen(S[where.index]), frozen(transmission[where.index]), frozen(l), frozen(j)
    given = frozen(where.energies[where.index]) if where.index.ndim else float(where.energies[0])
    return ElasticScattering(
        collision,
        given,
        frozen(where.angles.astype(float)),
        sigma,
        ratio,
        analysing,
        rotation,
        reaction,
        total,
        *waves,
    )


def native_optical(U: OpticalPotential, ends: Ends) -> NativeOptical:
    """U in the form that the core samples. What it then sees at r_max joins `ends`."""
    instance_of(OpticalPotential, "U", U)

    def checked(name: str) -> Term:
        def values(r: FloatArray) -> ComplexArray:
            table = term_values(U, name, r)
            if name not in ends and r[-2] < r[-1] and math.isclose(r[-1], U.r_max):
                inner, outer = abs(table[-2]), abs(table[-1])
                if inner > outer > 0:
                    ends[name] = outer, (r[-1] - r[-2]) * outer / (inner - outer)
            return table

        return values

    terms = [None if getattr(U, name) is None else checked(name) for name in TERMS]
    return NativeOptical(terms, U.T_ref, U.r_max, U._breaks)


def _cut_doubts(U: OpticalPotential, ends: Ends, k: float, scale: float) -> Iterator[str]:
    """By Born's approximation for the tail that would follow. A step at r_max is meant."""
    for name, (size, length) in ends.items():
        if 2 * scale * size * min(length, U.r_max) * min(1 / k, U.r_max) > _FELT_TAIL:
            slow = bool(length > U.r_max / 2)
            yield (
                f"The {name} term is still {size:.2g} MeV at r_max = {U.r_max:g} fm, where it is "
                "cut off. Raise r_max."
                + slow
                * " If it holds a Coulomb force, take that out: the collision adds its own."
            )


def _elastic_doubts(
    U: OpticalPotential,
    collision: Collision,
    energies: FloatArray,
    errors: FloatArray,
    tol: float,
    reaction: FloatArray,
) -> Iterator[str]:
    if errors[worst := errors.argmax()] > tol:
        yield (
            f"At T_lab = {energies[worst]:g} MeV, S is good only to about {errors[worst]:.1g}, "
            f"where tol is {tol:g}. A very narrow resonance, or a singular U, magnifies the error."
        )
    if reaction[worst := reaction.argmin()] < 0:
        yield (
            f"At T_lab = {energies[worst]:g} MeV the reaction cross section is "
            f"{reaction[worst]:.4g} mb, so U emits. Absorption is Im U < 0; check that sign."
        )
    if U.spin_orbit is not None and not collision.spin and collision._spin_is_guessed:
        yield (
            "The spin-orbit term has no effect, since a particle given by its mass has no spin. "
            "Give the collision spin=0.5, or spin=0 if that is meant."
        )
