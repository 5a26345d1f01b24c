"""The real quantities by which an S-matrix is shown in plots and tables."""

from dataclasses import dataclass

import numpy as np

from marchenko._physics.channels import Channels, both_open, require_masses
from marchenko._physics.data import ScatteringData
from marchenko._physics.parametrisation import continuous_phase
from marchenko._util.arrays import ComplexArray, FloatArray

ENERGY_VARIABLES = ("q", "E_cm", "W", "T_lab", "p_lab")


@dataclass(frozen=True, eq=False)
class Phases:
    """S_aa = η_a exp(2iδ_a), with angles in degrees and NaN where a quantity is not known."""

    delta: FloatArray  # (m, n)
    eta: FloatArray  # (m, n)
    epsilon: FloatArray  # (m,); Stapp's mixing angle, all NaN unless there are two channels


def elements(n: int) -> list[tuple[int, int, str]]:
    """Row, column and name of each element of the upper triangle: 11, 12, 22, or 1_10 if n > 9."""
    joint = "_" if n > 9 else ""
    return [(a, b, f"{a + 1}{joint}{b + 1}") for a in range(n) for b in range(a, n)]


def unmeasured_elements(
    channels: Channels, q: FloatArray, S: ComplexArray
) -> tuple[tuple[int, int], ...]:
    """Row and column of the upper elements of S that are at no q known between open channels."""
    known = np.asarray((both_open(channels, q) & ~np.isnan(S)).any(axis=0))
    absent = ~(known | known.T)
    if len(channels) == 2 and not absent[0].any():
        return ()  # Unitarity gives the last one.
    return tuple((a, b) for a, b in np.argwhere(np.triu(absent)).tolist())


def energy_variable(channels: Channels, q: FloatArray, x: str) -> FloatArray:
    """q as the variable `x`, in MeV. Lab variables have the heavier particle at rest."""
    if x not in ENERGY_VARIABLES:
        raise ValueError(f"x is {x!r}; give one of {', '.join(ENERGY_VARIABLES)}")
    if x == "q":
        return q
    light, heavy = sorted(require_masses(channels, f"x = {x!r}")[0])
    energy = channels.energy(q)
    if channels.kinematics == "relativistic":
        kinetic = energy * (energy + 2 * (light + heavy)) / (2 * heavy)
        momentum = np.sqrt(kinetic * (kinetic + 2 * light))
    else:
        kinetic = energy * (light + heavy) / heavy
        momentum = np.sqrt(2 * light * kinetic)
    return {"E_cm": energy, "W": energy + light + heavy, "T_lab": kinetic, "p_lab": momentum}[x]


def open_block(data: ScatteringData) -> ComplexArray:
    """S between open channels, NaN elsewhere; an element given once stands for its mirror too."""
    S = np.where(np.isnan(data.S), data.S.swapaxes(1, 2), data.S)
    known = both_open(data.channels, data.q) & ~np.isnan(S)
    return np.where(known, S, complex(np.nan, np.nan))


def t_matrix(data: ScatteringData) -> ComplexArray:
    """T in S = 1 + 2iT, between open channels."""
    return np.asarray((open_block(data) - np.eye(len(data.channels))) / 2j)


def phases_of(data: ScatteringData, *, near: FloatArray | None = None) -> Phases:
    """The phases, on the branches closest to the δ in `near` if that is given.

    Otherwise they are continuous in q, and δ₁ starts near 180° for each bound state, as in
    Levinson's theorem. The branch matters: 180° more in one phase turns the sign of ε.
    """
    S, n = open_block(data), len(data.channels)
    diagonal = np.diagonal(S, axis1=1, axis2=2)
    if near is None:
        order, delta = np.argsort(data.q), np.empty(diagonal.shape)
        for a in range(n):
            start = np.pi * len(data.bound_states) if a == 0 else 0.0
            delta[order, a] = continuous_phase(diagonal[order, a], start)
    else:
        guide = np.radians(np.nan_to_num(near))
        delta = guide + np.angle(diagonal * np.exp(-2j * guide)) / 2
    eta, epsilon = np.abs(diagonal), np.full(data.q.size, np.nan)
    if n == 2:
        sine = np.imag(S[:, 0, 1] * np.exp(-1j * delta.sum(axis=1)))
        epsilon = np.arctan2(sine, eta.mean(axis=1)) / 2
    return Phases(np.degrees(delta), eta, np.degrees(epsilon))
