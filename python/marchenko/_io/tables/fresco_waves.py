"""The elastic S-matrix that FRESCO writes to fort.7, and its phases in fort.45."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from marchenko._io.tables.spec import TableSpec, is_in_columns
from marchenko._io.tables.text.decode import decode, read_source
from marchenko._physics.collision import Collision
from marchenko._physics.laboratory import as_lab_energy
from marchenko._physics.partial_waves import PartialWaves
from marchenko._util.arrays import FloatArray, real_vector

# Fortran's fixed fields may touch, so a minus sign also starts a number.
_NUMBER = r"(?:\s+|^|(?=-))(-?(?:\d+\.\d*|\.\d+|\d+)(?:[eE][-+]?\d+)?)"
_ROWS = {
    "fort.7": re.compile(rf"{_NUMBER * 5}\s*: ?S\(L,J,JT\)\s*"),
    "fort.45": re.compile(rf"{_NUMBER * 3}\s*for LJin ?={_NUMBER * 2}\s*"),
}
_MARKS = {"fort.7": "S(L,J,JT)", "fort.45": "for LJin"}
_LAST_DIGIT = 1e-3  # Of fort.45, in degrees and in MeV.
_OTHER_MASSES = 2e-3  # Relative. By so much E_cm may differ if FRESCO was given mass numbers.


def fresco_kind(spec: TableSpec) -> str | None:
    """An open file is left where it was."""
    if is_in_columns(spec.path) or not getattr(spec.path, "seekable", lambda: True)():
        return None
    start = spec.path.tell() if hasattr(spec.path, "tell") else None
    content = read_source(spec.path)[1].replace(b"\0", b"")  # So UTF-16 is found too.
    if start is not None:
        spec.path.seek(start)
    return next((kind for kind, mark in _MARKS.items() if mark.encode() in content), None)


def read_fresco_waves(
    spec: TableSpec, collision: Collision, T_lab: ArrayLike | None
) -> PartialWaves:
    kind, (name, content, is_text) = str(fresco_kind(spec)), read_source(spec.path)
    if spec.columns or spec.words or spec.sheet:
        raise ValueError(f"{name} is FRESCO's {kind}; leave out columns, where and sheet")
    found = []
    text = decode(content, name, "utf-8" if is_text else spec.encoding)
    for number, line in enumerate(text.split("\n"), 1):
        if row := _ROWS[kind].fullmatch(line):
            found.append(list(map(float, row.groups())))
        elif line.strip() and not line.lstrip().startswith("#"):
            raise ValueError(
                f"{name}, line {number}: {line.strip()!r:.70} is no row of FRESCO's {kind}; "
                "mend it, or start it with #"
            )
    given = None if T_lab is None else real_vector("T_lab", T_lab)
    try:
        if not found:
            raise ValueError("it has no rows")
        read = _from_s_matrix if kind == "fort.7" else _from_phases
        return read(np.array(found), collision, given, Path(name).name)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _from_s_matrix(
    rows: FloatArray, collision: Collision, T_lab: FloatArray | None, label: str
) -> PartialWaves:
    real, imaginary, l, j, total = rows.T
    if collision.spin and np.all(j == l):  # The target has the spin.
        j = total
    if np.any(total != j):
        raise ValueError("J differs from JT, so both particles have spin; only one may have it")
    # Each energy starts again from the lowest J.
    block = np.cumsum(np.diff(total, prepend=total[0]) < 0)
    if T_lab is None or T_lab.size != block[-1] + 1:
        raise ValueError(
            f"it holds {block[-1] + 1} energy(s) and does not name them; give T_lab in MeV, "
            "with one for each"
        )
    energies = T_lab[0] if T_lab.size == 1 else T_lab[block]
    return PartialWaves(collision, energies, l, j, real + 1j * imaginary, label=label)


def _from_phases(
    rows: FloatArray, collision: Collision, T_lab: FloatArray | None, label: str
) -> PartialWaves:
    E_cm, real, imaginary, l, j = rows.T
    energies = as_lab_energy(collision, "E_cm", E_cm)
    if T_lab is not None:  # It has more digits than the file.
        misses = np.abs(energies[:, None] - T_lab)
        worst = (misses.min(axis=1) / energies).argmax()
        leeway = energies * (_OTHER_MASSES + _LAST_DIGIT / E_cm)
        if np.any(misses.min(axis=1) > leeway):
            raise ValueError(
                f"its E_cm = {E_cm[worst]:g} MeV means T_lab = {energies[worst]:.5g} MeV, which "
                "was not given; check the masses, or leave out T_lab"
            )
        energies = T_lab[misses.argmin(axis=1)]
    S = np.exp(2j * np.radians(1) * (real + 1j * imaginary))
    errors = 2 * np.abs(S) * np.radians(_LAST_DIGIT) / np.sqrt(12)
    note = f"The errors are those of rounding the phases to {_LAST_DIGIT:g}°"
    one = energies if np.ptp(energies) else energies[0]
    return PartialWaves(collision, one, l, j, S, errors, label=label, notes=[note])
