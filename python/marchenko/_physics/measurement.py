"""One set of measured cross sections or analysing powers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from marchenko._physics.collision import Collision, charge_product, native_collision
from marchenko._physics.units import unit
from marchenko._util.arrays import (
    BoolArray,
    FloatArray,
    ReadOnlyArrays,
    finite_number,
    frozen,
    instance_of,
    one_of,
    real_vector,
    refuse_huge,
)
from marchenko._util.errors import warn_all

# In the order of the core's Quantity. Each is also an attribute of what `elastic` returns.
ANGULAR = ("cross_section", "analysing_power", "spin_rotation")
QUANTITIES = (*ANGULAR, "reaction", "total")
POLARISATIONS = ANGULAR[1:]
MILLIBARNS = 10.0  # in one fm²

# What experiments usually state, for one that states nothing.
_USUAL_NORMALISATION = dict.fromkeys(QUANTITIES, 0.05) | dict.fromkeys(POLARISATIONS, 0.02)
_MOST_POLARISED = 1.5  # No noise takes a polarisation this far beyond 1.
_TOUCHING = 1.5  # fm, times the sum of A^⅓: the distance at which two nuclei begin to interact.
_CHARGE_RADIUS = 1.25  # fm, times A^⅓, as optical models take it
_GROSS = 100  # The factor by which data must miss a limit before their unit is doubted.


class WrongScale(str):
    """A doubt about the unit of the values, to which a reader may add its cure."""


@dataclass(frozen=True, eq=False, init=False)
class Measurement(ReadOnlyArrays):
    """Values of one quantity that share a normalisation, in the centre of mass.

    `quantity` is "cross_section" (mb/sr), "analysing_power", "spin_rotation", or with no `angles`
    "reaction" or "total" (mb). `T_lab` in MeV is a number, or one for each point. `errors` are the
    points' own standard deviations, with 0 or None where they are not known. `normalisation` is
    the relative error that all points share: by default 0.05, or 0.02 for a polarisation.
    """

    collision: Collision
    quantity: str
    T_lab: float | FloatArray
    angles: FloatArray | None
    values: FloatArray
    errors: FloatArray
    normalisation: float
    label: str  # Where it comes from.
    notes: tuple[str, ...] = field(default=())  # What a reader converted, assumed or left out.

    def __init__(
        self,
        collision: Collision,
        quantity: str,
        T_lab: ArrayLike,
        angles: ArrayLike | None,
        values: ArrayLike,
        errors: ArrayLike | None = None,
        normalisation: float | None = None,
        *,
        label: str = "",
        notes: Iterable[str] = (),
        _doubts: list[str] | None = None,  # Receives them in place of a warning.
    ) -> None:
        instance_of(Collision, "collision", collision)
        one_of("quantity", quantity, QUANTITIES)
        if not isinstance(label, str):
            raise ValueError(f"label is a {type(label).__name__}; give a text")
        refuse_huge("notes", notes)
        measured = frozen(real_vector("values", values))
        if not measured.size:
            raise ValueError("values is empty; give at least one point")
        if (angles is None) == (quantity in ANGULAR):
            cure = "give them in degrees" if angles is None else "give None"
            raise ValueError(f"the angles do not suit the quantity {quantity!r}; {cure}")
        share = _USUAL_NORMALISATION[quantity] if normalisation is None else normalisation
        if not 0 <= finite_number("normalisation", share) < 1:
            raise ValueError(f"normalisation is {share}; give a relative error, as 0.05 for 5%")
        energies = for_each_point("T_lab", T_lab, measured.size)
        vars(self).update(
            collision=collision,
            quantity=quantity,
            T_lab=energies if np.ndim(T_lab) else float(energies[0]),
            angles=None if angles is None else for_each_point("angles", angles, measured.size),
            values=measured,
            errors=for_each_point("errors", 0 if errors is None else errors, measured.size),
            normalisation=float(share),
            label=label,
            notes=(notes,) if isinstance(notes, str) else tuple(map(str, notes)),
        )
        _refuse_impossible(self)
        if _doubts is None:
            warn_all(f"{doubt}." for doubt in _scale_doubts(self))
        else:
            _doubts.extend(_scale_doubts(self))

    def __repr__(self) -> str:
        where = f"{span_of(self.T_lab)} MeV"
        where += "" if self.angles is None else f" and {span_of(self.angles)}°"
        label = f"{self.label}: " if self.label else ""
        return (
            f"<Measurement {label}{self.collision}, {self.quantity}, {self.values.size} point(s) "
            f"at {where}, normalisation {100 * self.normalisation:.2g}%>"
        )


def usual_charge_radius(collision: Collision) -> float:
    """In fm, of the sphere that stands for both charges."""
    return round(_CHARGE_RADIUS * float(np.hypot(*np.cbrt(nucleon_numbers(collision)))), 2)


def nucleon_numbers(collision: Collision) -> FloatArray:
    """The two masses in u."""
    return np.asarray(np.divide(collision.masses, unit("u")))


def span_of(values: ArrayLike) -> str:
    low, high = np.min(values), np.max(values)
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"


def for_each_point(name: str, values: ArrayLike, count: int) -> FloatArray:
    vector = real_vector(name, values)
    if np.ndim(values) and vector.size != count:
        raise ValueError(f"{name} has {vector.size} entries for {count} values; give one for each")
    return frozen(np.broadcast_to(vector, count).copy())


def _refuse_impossible(one: Measurement) -> None:
    def refuse(name: str, bad: BoolArray, cure: str) -> None:
        if bad.any():
            value = np.atleast_1d(getattr(one, name))[bad.argmax()]
            raise ValueError(f"{name}[{bad.argmax()}] is {value:g}; {cure}")

    is_charged = bool(charge_product(one.collision))
    if one.quantity == "total" and is_charged:
        raise ValueError("charged particles have no finite total cross section; give 'reaction'")
    if one.quantity in POLARISATIONS and not one.collision.spin:
        raise ValueError(f"{one.collision} has no spin, and so no {one.quantity}; set spin to 0.5")
    refuse("T_lab", np.atleast_1d(one.T_lab) <= 0, "give the beam's kinetic energy in MeV")
    refuse("errors", one.errors < 0, "give one standard deviation")
    if one.angles is not None:
        refuse("angles", (one.angles < 0) | (one.angles > 180), "give degrees from 0 to 180")
        forward = (one.angles == 0) | ((one.angles == 180) & bool(one.collision.identical))
        refuse("angles", forward & is_charged, "charges make the cross section infinite there")
    if one.quantity in POLARISATIONS:
        beyond = np.abs(one.values) > _MOST_POLARISED + one.errors
        refuse("values", beyond, "give a fraction from −1 to 1, and not per cent")
    else:
        refuse("values", one.values <= 0, "a cross section is positive, so leave that point out")


def _scale_doubts(one: Measurement) -> Iterator[str]:
    """Whether cross sections miss by far the limits that hold for any nuclear force."""
    if one.quantity != "cross_section" or one.angles is None:
        return
    energies, index = np.unique(np.broadcast_to(one.T_lab, one.values.shape), return_inverse=True)
    k, _, eta = np.transpose(list(map(native_collision(one.collision).motion, energies)))[:, index]
    grazing = k * _TOUCHING * np.cbrt(nucleon_numbers(one.collision)).sum()  # As an l.
    rutherford = one.collision.rutherford(one.T_lab, one.angles)
    # Each wave adds at most (2l + 1)/k to the amplitude, and all are then in step.
    ceiling = rutherford + MILLIBARNS * ((grazing + 1) ** 2 / k) ** 2
    if (excess := np.median(one.values / ceiling)) > _GROSS:
        yield WrongScale(
            f"The cross sections are {excess:.0g} times the most that these nuclei can scatter"
        )
    # Out to the grazing orbit and one fringe of diffraction, a nucleus casts no deep shadow.
    lit = 2 * np.arcsin(np.abs(eta) / np.maximum(grazing - eta, np.abs(eta))) + np.pi / grazing
    forward = (np.radians(one.angles) < lit) & (eta != 0)
    if (
        forward.any()
        and (ratio := np.median(one.values[forward] / rutherford[forward])) < 1 / _GROSS
    ):
        yield WrongScale(
            f"At forward angles the cross sections are {ratio:.1g} of Rutherford's, which they "
            "should be near. They may be ratios to it, or in another unit than mb/sr"
        )
