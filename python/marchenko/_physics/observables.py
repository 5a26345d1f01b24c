"""The real quantities by which an S-matrix is shown and published."""

from collections.abc import Sized
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from marchenko._core import HBARC
from marchenko._physics.channels import Channels, beam_and_target, both_open, require_masses
from marchenko._physics.parametrisation import continuous_phase
from marchenko._physics.units import unit_of
from marchenko._util.arrays import ComplexArray, FloatArray, ReadOnlyArrays, frozen

ENERGY_VARIABLES = ("q", "E_cm", "W", "T_lab", "p_lab")


class Scattering(Protocol):
    """What is needed here of `ScatteringData`, which builds on this module."""

    @property
    def channels(self) -> Channels: ...
    @property
    def q(self) -> FloatArray: ...
    @property
    def S(self) -> ComplexArray: ...
    @property
    def sigma(self) -> FloatArray | None: ...
    @property
    def bound_states(self) -> Sized: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Observables(ReadOnlyArrays):
    """S_aa = η_a exp(2iδ_a) and S = 1 + 2iT, with angles in degrees. NaN is what is not known.

    Each `_sigma` is one standard deviation; T's holds those of its real and its imaginary part.
    """

    x: FloatArray  # (m,), the energy variable that was asked for
    delta: FloatArray  # (m, n)
    eta: FloatArray  # (m, n)
    epsilon: FloatArray  # (m,); Stapp's mixing angle of two channels
    T: ComplexArray  # (m, n, n), between open channels
    delta_sigma: FloatArray
    eta_sigma: FloatArray
    epsilon_sigma: FloatArray
    T_sigma: ComplexArray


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


def split_variable(x: str) -> tuple[str, float]:
    """The name of an energy variable, and the size of its unit in fm⁻¹ for q, else in MeV."""
    name, _, unit = x.removesuffix("]").partition(" [") if isinstance(x, str) else ("", "", "")
    if name not in ENERGY_VARIABLES:
        raise ValueError(
            f"x is {x!r}; give one of {', '.join(ENERGY_VARIABLES)}, or as in 'E_cm [K]'"
        )
    if not unit:
        return name, 1.0
    if name in ("q", "p_lab"):
        return name, unit_of(unit, "momentum", "momentum") * (HBARC if name == "p_lab" else 1)
    return name, unit_of(unit, "energy", "energy", "level")


def energy_variable(channels: Channels, q: FloatArray, x: str) -> FloatArray:
    """q as the variable `x`, as in "T_lab" or "E_cm [K]"."""
    x, size = split_variable(x)
    if x == "q":
        return q / size
    require_masses(channels, f"x = {x!r}")
    beam, target = beam_and_target(channels)
    energy = channels.energy(q)
    if channels.kinematics == "relativistic":
        kinetic = energy * (energy + 2 * (beam + target)) / (2 * target)
        momentum = np.sqrt(kinetic * (kinetic + 2 * beam))
    else:
        kinetic = energy * (beam + target) / target
        momentum = np.sqrt(2 * beam * kinetic)
    values = {"E_cm": energy, "W": energy + beam + target, "T_lab": kinetic, "p_lab": momentum}
    return np.asarray(values[x] / size)


def open_block(data: Scattering) -> ComplexArray:
    """S between open channels, NaN elsewhere; an element given once stands for its mirror too."""
    S = np.where(np.isnan(data.S), data.S.swapaxes(1, 2), data.S)
    known = both_open(data.channels, data.q) & ~np.isnan(S)
    return np.where(known, S, complex(np.nan, np.nan))


def t_matrix(data: Scattering) -> ComplexArray:
    """T in S = 1 + 2iT, between open channels."""
    return np.asarray((open_block(data) - np.eye(len(data.channels))) / 2j)


def phases_of(data: Scattering, *, near: FloatArray | None = None) -> Phases:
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


def observables_of(data: Scattering, x: str, *, near: FloatArray | None = None) -> Observables:
    """With the errors that follow from those of S. `near` is that of `phases_of`."""
    found, T = phases_of(data, near=near), t_matrix(data)
    stated = np.nan if data.sigma is None else np.where(data.sigma > 0, data.sigma, np.nan)
    sigma = np.where(np.isnan(T), np.nan, stated)
    own = np.diagonal(sigma, axis1=1, axis2=2)
    arrays: dict[str, Any] = vars(found) | {
        "x": energy_variable(data.channels, data.q, x),
        "T": T,
        "delta_sigma": np.degrees(own / (2 * np.maximum(found.eta, own))),
        "eta_sigma": own,
        "epsilon_sigma": np.where(np.isnan(found.epsilon), np.nan, np.degrees(sigma[:, 0, -1] / 2)),
        "T_sigma": sigma * (0.5 + 0.5j),
    }
    return Observables(**{name: frozen(np.array(array)) for name, array in arrays.items()})
