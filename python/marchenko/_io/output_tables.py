"""Plain ASCII tables of potentials and of S, for NumPy, Fortran and our own readers."""

from __future__ import annotations

import io
import math
import re
import textwrap
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from marchenko._core import HBARC, VERSION as PACKAGE_VERSION
from marchenko._inverse.record import Record
from marchenko._io import summary
from marchenko._physics.channels import Channels, either_open, is_charged
from marchenko._physics.data import ScatteringData
from marchenko._physics.display import display_for, in_unit
from marchenko._physics.observables import elements, phases_of
from marchenko._physics.units import unit_of, without_markup
from marchenko._util.arrays import FloatArray, real_vector
from marchenko._util.plain_text import ascii_text
from marchenko._util.splines import spline_at_midpoints

Columns = dict[str, FloatArray]

POTENTIAL_FORMAT = "marchenko potential table"
TABLE_VERSION = 1

# A table's own error in S is kept to this share of the result's misfit, and within these limits.
_TABLE_SHARE = 0.01
_TABLE_ERRORS = 1e-6, 1e-5
_FEWEST_STEPS = 200
_MOST_STEPS = 40_000  # a few MB; reached only if V has jumps, which no spline follows


def potential_table(
    result: Record, *, unit: str, length_unit: str = "fm", r: ArrayLike | None = None
) -> bytes:
    channels = result.data.channels
    about = [
        "Equation: -u'' + (l(l+1)/r^2 + V) u = q^2 u with V in fm^-2. V is symmetric, and zero "
        f"beyond r = {result.potential.r_max:.10g} fm.",
        _conversion(channels),
    ]
    if is_charged(channels):
        about.append("V is without the Coulomb force of the channels below, which adds to it.")
    if r is None:
        radii, deviation = _even_grid(result)
        about.append(f"A cubic spline through the rows is within {deviation:.1e} fm^-2 of V.")
    else:
        radii = real_vector("r", r)
    matrices = {"V": result.potential(radii)}
    if result._band is not None:
        matrices["sigma_V"] = result._band(radii)
        about.append("sigma_V is one standard deviation of V.")
    about += summary.summary_of(result).text().split("\n")
    return with_header(
        POTENTIAL_FORMAT, about, _radial_columns(channels, radii, matrices, unit, length_unit)
    )


def ensemble_table(
    result: Record,
    members: Sequence[Record],
    *,
    unit: str,
    length_unit: str = "fm",
    r: FloatArray | None = None,
) -> bytes:
    channels, radii = result.data.channels, _even_grid(result)[0] if r is None else r
    about = [
        f"V is the mean of {len(members)} inversions, and sigma_V their standard "
        "deviation. The mean need not give the data back, although each member does.",
        *summary.describe_resolution(result, display_for(channels, result.data.q.max())),
        _conversion(channels),
    ]
    values = np.array([member.potential(radii) for member in members])
    matrices = {"V": values.mean(axis=0), "sigma_V": values.std(axis=0, ddof=1)}
    return with_header(
        POTENTIAL_FORMAT, about, _radial_columns(channels, radii, matrices, unit, length_unit)
    )


def s_matrix_table(data: ScatteringData, energies: Columns) -> bytes:
    """`energies` are columns to put after q, for a reader who thinks in other variables."""
    S = np.where(either_open(data.channels, data.q), data.S, complex(np.nan, np.nan))
    columns = {"q [fm^-1]": data.q} | energies
    for a, b, name in elements(len(data.channels)):
        columns |= {f"Re S{name}": S[:, a, b].real, f"Im S{name}": S[:, a, b].imag}
    about = "S = 1 + 2iT is symmetric. An element between two closed channels is given as nan."
    return with_header("marchenko S-matrix table", [about, *_channel_lines(data.channels)], columns)


def phase_table(data: ScatteringData, energies: Columns) -> bytes:
    found, n = phases_of(data), len(data.channels)
    columns = {"q [fm^-1]": data.q} | energies
    if n == 2:
        about = "Phases in the Stapp convention; nan where the second channel is closed."
        columns["delta1 [deg]"], columns["delta2 [deg]"] = found.delta.T
        columns["epsilon [deg]"] = found.epsilon
    else:
        about = "The elastic element of the first channel is eta exp(2i delta)."
        columns["delta [deg]"] = found.delta[:, 0]
        columns |= {"eta": found.eta[:, 0]} if n > 2 else {}
    return with_header("marchenko phase table", [about, *_channel_lines(data.channels)], columns)


def _channel_lines(channels: Channels) -> list[str]:
    nuclear = ["S and the phases are relative to Coulomb waves."] * is_charged(channels)
    return [
        *nuclear,
        *(f"Channel {line}" for line in summary.describe_channels(channels)),
        *(f"Beam: {line}" for line in summary.describe_beam(channels)),
    ]


def _radial_columns(
    channels: Channels,
    radii: FloatArray,
    matrices: dict[str, FloatArray],
    unit: str,
    length_unit: str,
) -> Columns:
    size = unit_of(length_unit, "length", "length")
    columns = {f"r [{_in_ascii(length_unit)}]": radii / size}
    for symbol, matrix in matrices.items():
        values = in_unit(channels, matrix, unit)
        for a, b, name in elements(len(channels)):
            columns[f"{symbol}{name} [{_in_ascii(unit)}]"] = values[:, a, b]
    return columns


def _in_ascii(unit: str) -> str:
    spelled = re.sub("(?i)å(?:ngström)?", "angstrom", without_markup(unit)).replace("μ", "u")
    return re.sub(r"\s", "", spelled).replace("-", "^-")


def _conversion(channels: Channels) -> str:
    formula = (
        "V_ab [MeV] = V_ab [fm^-2] * (hbar c)^2 / (2 sqrt(mu_a mu_b)), with reduced masses mu and "
        f"hbar c = {HBARC} MeV fm."
    )
    if channels.masses is None:
        return f"{formula} These channels have no masses."
    factors = channels.to_mev(1.0)
    listed = ", ".join(f"V{name} {factors[a, b]:.10g}" for a, b, name in elements(len(channels)))
    return f"{formula} Factors in MeV fm^2: {listed}."


def _even_grid(result: Record) -> tuple[FloatArray, float]:
    """Even steps from 0 to r_max that resolve V, and the largest error of a spline on them.

    To first order |ΔS| ≲ 2 ∫ r |ΔV| dr at any q, since a wave u has u²/q ≲ r.
    """
    potential, r_max = result.potential, result.potential.r_max
    allowed = np.clip(np.nan_to_num(_TABLE_SHARE * result.misfit.rms), *_TABLE_ERRORS)
    round_step = 10.0 ** math.floor(math.log10(r_max / _FEWEST_STEPS))
    steps = math.ceil(r_max / round_step - 1e-9)
    while True:
        radii = np.linspace(0, r_max, steps + 1)
        between = (radii[1:] + radii[:-1]) / 2
        errors = np.abs(spline_at_midpoints(potential(radii)) - potential(between))
        bound = 2 * radii[1] * np.tensordot(between, errors, 1).max()
        if bound <= allowed or 2 * steps > _MOST_STEPS:
            return radii, float(errors.max())
        steps *= 2


def with_header(kind: str, about: Iterable[str], columns: Columns) -> bytes:
    """Comments, the column names as the last of them, then rows that keep every bit."""
    rows = np.column_stack(list(columns.values()))
    comments = [
        part
        for line in about
        for part in textwrap.wrap(ascii_text(line), 116, break_on_hyphens=False)
    ]
    header = [
        f"{kind}, format version {TABLE_VERSION}, written by marchenko {PACKAGE_VERSION}",
        f"{len(comments) + 3} header lines, then {len(rows)} rows of {len(columns)} columns",
        *comments,
        " ".join(f"{name:>24}" for name in columns)[2:],
    ]
    stream = io.BytesIO()
    np.savetxt(stream, rows, fmt="%24.16e", header="\n".join(header), encoding="ascii")
    return stream.getvalue()
