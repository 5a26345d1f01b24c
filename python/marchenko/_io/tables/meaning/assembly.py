"""From phases, inelasticities and parts of elements to S and its errors."""

from collections.abc import Sequence

import numpy as np

from marchenko._io.tables.meaning.branches import coupling_signs
from marchenko._io.tables.meaning.merge import CommonGrid, Track, align
from marchenko._io.tables.meaning.parameters import Convention
from marchenko._io.tables.meaning.roles import Parameter
from marchenko._physics.channels import Channels, is_open
from marchenko._physics.data import BoundState
from marchenko._physics.parametrisation import s_from_blatt_biedenharn, s_from_stapp
from marchenko._physics.screening import allowed_sigmas
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray

_DELTA1, _DELTA2 = Parameter("delta", 0), Parameter("delta", 1)
_EPSILON, _ETA = Parameter("epsilon"), Parameter("eta")
_COUPLED_ELEMENTS = ((0, 0), (1, 1), (0, 1))
# How far S from rounded phases may be from the elements: 1 − η² to three decimals leaves η
# uncertain by 0.02 near zero.
_REDUNDANCY_TOLERANCE = 0.05

Matrix = tuple[ComplexArray, FloatArray]  # S and sigma, (m, n, n), NaN where not known


def assemble(
    grid: CommonGrid,
    tracks: dict[Parameter, Track],
    channels: Channels,
    states: Sequence[BoundState],
    notes: list[str],
    doubts: list[str],
) -> Matrix:
    parts = {p: track for p, track in tracks.items() if p.kind in ("Re", "Im")}
    phases = {p: track for p, track in tracks.items() if p not in parts}
    S, sigma = _from_parts(grid, parts, len(channels), notes, doubts)
    if not phases:
        return S, sigma

    _require_partners(grid, phases)
    align(grid.q, phases, notes, doubts)
    opened = is_open(channels, grid.q)
    if _EPSILON in phases:
        # Above a second threshold, the bound states say nothing about where the phases start.
        guide = states if channels.thresholds[1] == 0 else ()
        other, error = _from_coupled_phases(grid, phases, opened, guide, notes, doubts)
    else:
        other, error = _from_diagonal_phases(phases, opened, notes)
    described = 2 if _EPSILON in phases else 1
    unproven = opened[:, described:].any(axis=1) & np.isnan(S[:, 0, 0]) & ~np.isnan(other[:, 0, 0])
    if _ETA not in phases and unproven.any():
        doubts.append(
            f"Channel {described + 1} is open from q = {grid.q[unproven][0]:.4g} fm⁻¹, but the "
            "table gives no inelasticity or mixing angle for it; no flux was taken to go there."
        )

    conflict = np.abs(S - other) > _REDUNDANCY_TOLERANCE + 5 * np.nan_to_num(np.fmax(sigma, error))
    if conflict.any():
        point, a, b = np.argwhere(conflict)[0]
        raise ValueError(
            f"{grid.locate(point)}: the phases give S({a + 1},{b + 1}) = {other[point, a, b]:.3f}, "
            f"in conflict with {S[point, a, b]:.3f} from the real and imaginary parts; check the "
            "columns, or skip one of the two sets"
        )
    return np.where(np.isnan(S), other, S), np.where(np.isnan(sigma), error, sigma)


def _unknown(size: int, n: int) -> Matrix:
    return np.full((size, n, n), complex(np.nan, np.nan)), np.full((size, n, n), np.nan)


def _file_names(grid: CommonGrid) -> str:
    return ", ".join(file.name for file in grid.files)


def _mean_error(first: FloatArray, second: FloatArray) -> FloatArray:
    """The one error for two directions that gives χ² its right mean, or whichever is known."""
    both = np.hypot(first, second) / np.sqrt(2)
    return np.where(np.isnan(both), np.fmax(first, second), both)


def _from_parts(
    grid: CommonGrid, parts: dict[Parameter, Track], n: int, notes: list[str], doubts: list[str]
) -> Matrix:
    S, sigma = _unknown(grid.q.size, n)
    for a, b in dict.fromkeys((p.a, p.b) for p in parts):
        pair = {p: parts[p] for p in (Parameter("Re", a, b), Parameter("Im", a, b)) if p in parts}
        if len(pair) < 2:
            raise ValueError(
                f"{_file_names(grid)}: element ({a + 1},{b + 1}) has only one of its real and "
                "imaginary parts; give both, as in 'Re T' and 'Im T'"
            )
        align(grid.q, pair, notes, doubts)
        real, imaginary = pair.values()
        S[:, a, b] = real.value + 1j * imaginary.value
        sigma[:, a, b] = _mean_error(real.error, imaginary.error)
    return S, sigma


def _require_partners(grid: CommonGrid, phases: dict[Parameter, Track]) -> None:
    if _DELTA1 not in phases and _DELTA2 not in phases:
        raise ValueError(
            f"{_file_names(grid)}: {next(iter(phases))} alone does not fix any element of S; add "
            "the phase, as a column or as a further file"
        )
    if _EPSILON in phases and _ETA in phases:
        raise ValueError(
            f"{_file_names(grid)}: both eta and epsilon are given, but the mixing angle already "
            "fixes the inelasticity; skip one of them with '-' in columns"
        )


def _from_diagonal_phases(
    phases: dict[Parameter, Track], opened: BoolArray, notes: list[str]
) -> Matrix:
    """S_aa = η exp(2iδ_a)."""
    size, n = opened.shape
    S, sigma = _unknown(size, n)
    is_elastic = ~opened[:, 1:].any(axis=1)
    absent = Track(np.ones(size), np.full(size, np.nan), np.zeros(size, dtype=bool))
    eta = phases.get(_ETA, absent)
    for parameter in (p for p in (_DELTA1, _DELTA2) if p in phases):
        delta, a = phases[parameter], parameter.a
        # With one open channel only the error along the unit circle is kept, so that an η within
        # its own error of 1 must be put on the circle here.
        departure, limit = np.abs(eta.value - 1), allowed_sigmas(size)
        is_noise = (departure <= limit * eta.error) & (departure > limit * 2 * delta.error)
        is_one = is_elastic & (np.isnan(eta.value) | is_noise) & ~np.isnan(delta.value)
        if is_one.any():
            notes.append(
                f"Took eta = 1 at {is_one.sum()} energies with one open channel, where it is "
                "blank or within its error of 1."
            )
        modulus = np.where(is_one, 1, eta.value)
        along = 2 * np.fmax(modulus, eta.error) * delta.error
        S[:, a, a] = modulus * np.exp(2j * delta.value)
        sigma[:, a, a] = np.where(
            is_elastic & ~np.isnan(along), along, _mean_error(along, eta.error)
        )
        if a == 1 and n > 2:  # η is the first channel's, and equals the second's only for two
            S[opened[:, 2], 1, 1] = np.nan
    return S, sigma


def _from_coupled_phases(
    grid: CommonGrid,
    phases: dict[Parameter, Track],
    opened: BoolArray,
    states: Sequence[BoundState],
    notes: list[str],
    doubts: list[str],
) -> Matrix:
    size, n = opened.shape
    S, sigma = _unknown(size, n)
    nothing = np.full(size, np.nan)
    tracks = [phases.get(parameter) for parameter in (_DELTA1, _DELTA2, _EPSILON)]
    angles = np.array([nothing if track is None else track.value for track in tracks])
    errors = np.array([nothing if track is None else track.error for track in tracks])
    closed = ~opened[:, 1]
    if np.any(np.abs(np.sin(2 * angles[2, closed])) > 0):
        notes.append("Ignored the mixing angle below the threshold of channel 2.")
    angles[1:, closed] = errors[1:, closed] = 0

    is_stapp = _shared_convention(grid, notes) == "Stapp"
    block = (s_from_stapp if is_stapp else s_from_blatt_biedenharn)(*angles)
    elements = np.array([block[:, a, b] for a, b in _COUPLED_ELEMENTS])
    slopes = (_stapp_slopes if is_stapp else _blatt_biedenharn_slopes)(*angles)
    complete = ~closed & ~np.isnan(angles).any(axis=0)
    if is_stapp and complete.any():
        q, first, momentum = np.unique(grid.q[complete], return_index=True, return_inverse=True)
        leading = angles[:, complete][:, first]  # Repeats are on the branch of the first.
        signs = coupling_signs(q, leading[:2], leading[2], states, doubts)[momentum]
        elements[2, complete] *= signs
        if np.any(signs < 0):
            notes.append(
                f"Took the phases to be wrapped by 180° at {np.sum(signs < 0)} energies, and "
                "restored their branch, which sets the sign of S12."
            )
    elements[1:, closed] = np.nan
    # Each element takes its largest contribution, provided that its own angle has an error.
    largest = np.where(np.isnan(errors), np.nan, np.fmax.reduce(slopes * errors, axis=1))
    for k, (a, b) in enumerate(_COUPLED_ELEMENTS):
        S[:, a, b] = S[:, b, a] = elements[k]
        sigma[:, a, b] = sigma[:, b, a] = largest[k]
    return S, sigma


def _shared_convention(grid: CommonGrid, notes: list[str]) -> Convention:
    named = {file.convention for file in grid.files if file.convention}
    if len(named) > 1:
        raise ValueError(
            f"{_file_names(grid)}: the files mix the Stapp and Blatt-Biedenharn conventions; give "
            "all coupled phases in one of them"
        )
    convention: Convention = next(iter(named), "Stapp")
    default = "" if named else ", which is the default"
    notes.append(f"Read the coupled phases in the {convention} convention{default}.")
    return convention


def _stapp_slopes(delta1: FloatArray, delta2: FloatArray, epsilon: FloatArray) -> FloatArray:
    """The size of the derivatives of S₁₁, S₂₂ and S₁₂ by δ₁, δ₂ and ε, (3, 3, m)."""
    cos, sin, zero = np.cos(2 * epsilon), np.sin(2 * epsilon), np.zeros(epsilon.size)
    slopes = [[2 * cos, zero, 2 * sin], [zero, 2 * cos, 2 * sin], [sin, sin, 2 * cos]]
    return np.asarray(np.abs(slopes))


def _blatt_biedenharn_slopes(
    delta1: FloatArray, delta2: FloatArray, epsilon: FloatArray
) -> FloatArray:
    """As `_stapp_slopes`, for eigenphases."""
    cos2, sin2, mixed = np.cos(epsilon) ** 2, np.sin(epsilon) ** 2, np.sin(2 * epsilon)
    split = np.exp(2j * delta1) - np.exp(2j * delta2)
    slopes = [
        [2 * cos2, 2 * sin2, mixed * split],
        [2 * sin2, 2 * cos2, mixed * split],
        [mixed, mixed, np.cos(2 * epsilon) * split],
    ]
    return np.asarray(np.abs(slopes))
