"""S of many partial waves, as a calculation or a phase-shift analysis gives it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from marchenko._physics.collision import Collision
from marchenko._physics.measurement import for_each_point, span_of
from marchenko._physics.particles import WAVE_LETTERS, full_wave
from marchenko._util.arrays import (
    BoolArray,
    ComplexArray,
    FloatArray,
    IntArray,
    ReadOnlyArrays,
    frozen,
    instance_of,
    numeric_array,
    refuse_huge,
)

HIGHEST_WAVE = 10_000
_MOST_EMITTED = 1.5  # Of |S|. No coupling feeds a wave so much, and no noise takes it so far.


@dataclass(frozen=True, eq=False, init=False)
class PartialWaves(ReadOnlyArrays):
    """S = exp(2iδ) of the waves (l, j), relative to Coulomb waves, at `T_lab` in MeV.

    `T_lab`, `l`, `j` and `errors` are numbers, or one for each S. Without spin, `j` may be None.
    An error is one standard deviation of Re S and of Im S alike, with 0 or None if it is not known.
    """

    collision: Collision
    T_lab: float | FloatArray
    l: IntArray
    j: FloatArray
    S: ComplexArray
    errors: FloatArray
    label: str
    notes: tuple[str, ...] = field(default=())

    # With `values`, these let it stand in a list of measurements.
    quantity = "S"
    angles = None
    normalisation = 0.0

    def __init__(
        self,
        collision: Collision,
        T_lab: ArrayLike,
        l: ArrayLike,
        j: ArrayLike | None,
        S: ArrayLike,
        errors: ArrayLike | None = None,
        *,
        label: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        instance_of(Collision, "collision", collision)
        instance_of(str, "label", label)
        refuse_huge("notes", notes)
        given = numeric_array("S", S, allow_complex=True).astype(complex)
        if given.ndim != 1 or not given.size or not np.isfinite(given).all():
            raise ValueError("S is empty, not finite or not a vector; give one for each wave")
        if j is None and collision.spin:
            raise ValueError(f"{collision} has spin; give j = l ± 1/2 for each wave")
        energies, orbits, totals, sigma = (
            for_each_point(name, values, given.size)
            for name, values in (
                ("T_lab", T_lab),
                ("l", l),
                ("j", l if j is None else j),
                ("errors", 0 if errors is None else errors),
            )
        )
        require_waves(collision, orbits, totals)
        _refuse(energies <= 0, "T_lab", energies, "give the beam's kinetic energy in MeV")
        _refuse(sigma < 0, "errors", sigma, "give one standard deviation")
        _refuse(np.abs(given) > _MOST_EMITTED + sigma, "|S|", np.abs(given), "give S = exp(2iδ)")
        vars(self).update(
            collision=collision,
            T_lab=energies if np.ndim(T_lab) else float(energies[0]),
            l=frozen(orbits.astype(int)),
            j=totals,
            S=frozen(given),
            errors=sigma,
            label=label,
            notes=(notes,) if isinstance(notes, str) else tuple(map(str, notes)),
        )

    @property
    def values(self) -> ComplexArray:
        return self.S

    def __repr__(self) -> str:
        label = f"{self.label}: " if self.label else ""
        return (
            f"<PartialWaves {label}{self.collision}, {self.S.size} value(s) of S at "
            f"{span_of(self.T_lab)} MeV, l = {span_of(self.l)}>"
        )


def require_waves(collision: Collision, l: FloatArray, j: FloatArray) -> None:
    """That the collision has these waves."""
    _refuse((l < 0) | (l > HIGHEST_WAVE) | (l % 1 != 0), "l", l, "give a whole number from 0 up")
    cure = (
        f"{collision} has spin 1/2, so give l ± 1/2"
        if collision.spin
        else f"{collision} has no spin, so give l; or give the collision spin=0.5"
    )
    _refuse((np.abs(j - l) != collision.spin) | (j < 0), "j", j, cure)
    _refuse((l % 2 == 1) & bool(collision.identical), "l", l, "identical bosons have no odd waves")


def wave_name(l: int, j: float) -> str | None:
    """As in "f7/2", or "d" without spin. None for an l that has no letter."""
    return WAVE_LETTERS[l].lower() + f"{2 * j:g}/2" * (j != l) if l < len(WAVE_LETTERS) else None


def wave_j(name: str) -> float | None:
    """Of a name such as p3/2, ²P₃/₂ or 1D2; None if it does not tell."""
    found = re.fullmatch(r"\d?[A-Z](\d+)/2|\d[A-Z](\d+)", full_wave(name) or "")
    return None if not found else int(found[1]) / 2 if found[1] else float(found[2])


def _refuse(bad: BoolArray, name: str, values: FloatArray, cure: str) -> None:
    if bad.any():
        place = f"[{bad.argmax()}]" * (values.size > 1)
        raise ValueError(f"{name}{place} is {values[bad.argmax()]:g}; {cure}")
