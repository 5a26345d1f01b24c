"""From what a detector in the laboratory sees to a `Measurement` in the centre of mass."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from marchenko._core import HBARC
from marchenko._physics.collision import Collision, charge_product, native_collision
from marchenko._physics.measurement import POLARISATIONS, Measurement
from marchenko._util.arrays import BoolArray, FloatArray

Reference = Literal["Rutherford", "Mott"]


@dataclass(frozen=True, eq=False, kw_only=True)
class RawSet:
    """Rows as a file gives them, in MeV, degrees and mb. A blank is NaN."""

    quantity: str
    T_lab: FloatArray
    angles: FloatArray | None
    values: FloatArray
    errors: FloatArray
    normalisation: float | None
    angles_in_lab: bool = False
    values_in_lab: bool = False  # Per solid angle of the laboratory.
    of_recoil: bool = False  # The target was detected, and not the beam.
    divided_by: Reference | None = None

    def only(self, rows: BoolArray) -> RawSet:
        angles = None if self.angles is None else self.angles[rows]
        T_lab, values, errors = self.T_lab[rows], self.values[rows], self.errors[rows]
        return replace(self, T_lab=T_lab, angles=angles, values=values, errors=errors)


def as_lab_energy(collision: Collision, variable: str, values: FloatArray) -> FloatArray:
    """From an energy in MeV, or from the beam's momentum in MeV/c to its true kinetic energy."""
    beam, target = collision.masses
    if variable in ("T_lab", "E_lab"):
        return values
    if variable in ("T_cm", "E_cm"):
        extra = values / 2 if collision.kinematics == "relativistic" else 0
        return np.asarray(values * (beam + target + extra) / target)
    if variable == "p_lab":
        return np.asarray(values**2 / (np.hypot(values, beam) + beam))
    raise ValueError("give the energy as 'T_lab [MeV]', 'E_cm [MeV]' or 'p_lab [MeV/c]'")


def as_measurement(
    raw: RawSet, collision: Collision, label: str, notes: list[str], doubts: list[str]
) -> Measurement:
    """Rows that cannot be used are left out, and `notes` or `doubts` say so."""
    kept = np.ones(raw.values.size, bool)

    def leave_out(rows: BoolArray, reason: str, report: list[str]) -> None:
        if count := np.sum(rows & kept):
            report.append(f"Left out {count} row(s) {reason}")
        kept[rows] = False
        if not kept.any():
            raise ValueError(f"it has only rows {reason}")

    angles, factor = raw.angles, np.ones(kept.size)
    leave_out(np.isnan(raw.values), "without a value", notes)
    leave_out(~(raw.T_lab > 0), "without a positive energy", doubts)
    if raw.quantity not in POLARISATIONS:
        leave_out(raw.values <= 0, "whose cross section is not positive", doubts)
    if angles is not None:
        leave_out(np.isnan(angles), "without an angle", doubts)
        if np.any((angles < 0) | (angles > 180)):
            raise ValueError("its angles go beyond 0° to 180°; check their unit")
        if raw.angles_in_lab:
            speeds, gamma = _boost(collision, np.where(kept, raw.T_lab, 1), raw.of_recoil)
            angles, solid_angle = _to_centre_of_mass(angles, speeds, gamma)
            leave_out(~(solid_angle > 0), "at lab angles that the particle cannot reach", doubts)
            notes.append("The angles were converted from the laboratory")
            if np.any(speeds > 1):
                doubts.append(
                    "The beam is heavier than its target, so each lab angle belongs to two in the "
                    "centre of mass. The smaller was taken"
                )
            if raw.values_in_lab and raw.quantity == "cross_section" and not raw.divided_by:
                factor = solid_angle
                notes.append("The cross sections were converted from the laboratory")
        if raw.of_recoil:
            angles = 180 - angles
            notes.append("The recoil was detected, and the angles were turned into the beam's")
        if raw.divided_by:
            if not charge_product(collision):
                raise ValueError(f"it is a ratio to {raw.divided_by}, but there are no charges")
            plain = raw.divided_by == "Rutherford"
            points = replace(collision, identical=False) if plain else collision
            factor[kept] = points.rutherford(raw.T_lab[kept], angles[kept])
            notes.append(f"The ratios were multiplied by {raw.divided_by}'s cross section")
    T_lab, errors = raw.T_lab[kept], np.nan_to_num(raw.errors * factor)[kept]
    if unknown := np.sum(errors == 0):
        notes.append(f"{unknown} point(s) have no error of their own")
    if raw.normalisation is None:
        notes.append("No error of the normalisation is stated, so a usual one is assumed")
    return Measurement(
        collision,
        raw.quantity,
        T_lab if np.ptp(T_lab) else T_lab[0],
        None if angles is None else angles[kept],
        (raw.values * factor)[kept],
        errors,
        raw.normalisation,
        label=label,
        notes=[f"{note}." for note in (*notes, *doubts)],
        _doubts=doubts,
    )


def _boost(collision: Collision, T_lab: FloatArray, recoil: bool) -> tuple[FloatArray, FloatArray]:
    """The speed of the centre of mass over the detected particle's within it, and its γ."""
    momentum = np.zeros(T_lab.size)
    if collision.kinematics == "relativistic":
        motion = native_collision(collision).motion
        momentum = HBARC * np.array([motion(energy)[0] for energy in T_lab])
    beam, target = (np.hypot(momentum, mass) for mass in collision.masses)
    return (target if recoil else beam) / target, target / collision.masses[1]


def _to_centre_of_mass(
    angles: FloatArray, speeds: FloatArray, gamma: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """θ, and dΩ_lab/dΩ, from tan θ_lab = sin θ / γ(cos θ + speeds). That is NaN if out of reach."""
    lab = np.radians(angles)
    galilean = np.arctan2(gamma * np.sin(lab), np.cos(lab))
    sine = speeds * np.sin(galilean)
    reached = (speeds < 1) | ((sine < 1) & (angles < 90))
    theta = galilean + np.arcsin(np.where(reached, sine, np.nan))
    squared = (gamma * (np.cos(theta) + speeds)) ** 2 + np.sin(theta) ** 2
    solid_angle = gamma * (1 + speeds * np.cos(theta)) / squared**1.5
    return np.minimum(np.degrees(theta), 180), solid_angle
