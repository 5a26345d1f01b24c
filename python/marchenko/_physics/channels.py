"""The channels of a partial wave and their kinematics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from marchenko._core import HBARC, Channels as NativeChannels
from marchenko._physics.particles import particle_mass, wave_l
from marchenko._util.arrays import (
    BoolArray,
    ComplexArray,
    FloatArray,
    instance_of,
    numeric_array,
    real_vector,
)

Kinematics = Literal["relativistic", "nonrelativistic", "offsets"]
Masses = Sequence[Sequence[float | str]]
Waves = Sequence[int | str]


@dataclass(frozen=True)
class Channels:
    """Two-body channels in order of rising threshold. Build them with a class method.

    Throughout, q is the momentum of the first channel in fm⁻¹. A mass may be a particle's name,
    such as "pi+" or "N", and an l may be a wave's, such as "3D1" or "S31".
    """

    kinematics: Kinematics
    l: tuple[int, ...]
    masses: tuple[tuple[float, float], ...] | None = None  # MeV; None with offsets
    offsets: tuple[float, ...] | None = None  # fm⁻²; None with masses
    _native: NativeChannels = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.kinematics == "offsets" and self.offsets is not None:
            native = NativeChannels.from_offsets(self.offsets, self.l)
        elif self.kinematics == "relativistic" and self.masses is not None:
            native = NativeChannels.relativistic(self.masses, self.l)
        elif self.kinematics == "nonrelativistic" and self.masses is not None:
            native = NativeChannels.nonrelativistic(self.masses, self.l)
        else:
            raise ValueError("use Channels.relativistic, .nonrelativistic or .from_offsets")
        object.__setattr__(self, "_native", native)

    def __reduce__(self) -> tuple[Any, ...]:
        return Channels, (self.kinematics, self.l, self.masses, self.offsets)

    @classmethod
    def relativistic(cls, masses: Masses, l: Waves | None = None) -> Channels:
        """Channels that share the energy √(q_a² + m_a1²) + √(q_a² + m_a2²); masses in MeV."""
        pairs = _mass_pairs(masses)
        return cls("relativistic", _angular_momenta(l, len(pairs)), masses=pairs)

    @classmethod
    def nonrelativistic(cls, masses: Masses, l: Waves | None = None) -> Channels:
        """Channels that share the energy m_a1 + m_a2 + q_a²/2μ_a; masses in MeV."""
        pairs = _mass_pairs(masses)
        return cls("nonrelativistic", _angular_momenta(l, len(pairs)), masses=pairs)

    @classmethod
    def from_offsets(cls, offsets: ArrayLike, l: Waves | None = None) -> Channels:
        """Channels with q_a² = q² − offset_a; offsets in fm⁻², starting at 0."""
        values = tuple(real_vector("offsets", offsets).tolist())
        return cls("offsets", _angular_momenta(l, len(values)), offsets=values)

    def __len__(self) -> int:
        return len(self.l)

    @property
    def thresholds(self) -> FloatArray:
        """The q at which each channel opens, (n,)."""
        return np.array([self._native.threshold(a) for a in range(len(self))])

    def momenta(self, q: ArrayLike) -> ComplexArray:
        """Each channel's momentum on the physical sheet, (m, n), for real q or Im q > 0."""
        return self._native.momenta(numeric_array("q", q, allow_complex=True))

    def energy(self, q: ArrayLike) -> FloatArray:
        """The centre-of-mass energy above the first threshold, in MeV; q = iκ gives −B."""
        first, second = require_masses(self, "an energy in MeV")[0]
        square = np.real((HBARC * numeric_array("q", q, allow_complex=True)) ** 2)
        if self.kinematics == "nonrelativistic":
            return np.asarray(square * (first + second) / (2 * first * second))
        return np.asarray(sum(square / (np.sqrt(square + m * m) + m) for m in (first, second)))

    def to_mev(self, potential: ArrayLike) -> FloatArray:
        """Convert (..., n, n) from fm⁻² to MeV: V_ab (ħc)² / (2 √(μ_a μ_b)).

        A number stands for every element. With one channel, an array of any shape will do.
        """
        values = numeric_array("potential", potential)
        return np.asarray(values * self._mev_factors(values.shape))

    def from_mev(self, potential: ArrayLike) -> FloatArray:
        """The inverse of `to_mev`."""
        values = numeric_array("potential", potential)
        return np.asarray(values / self._mev_factors(values.shape))

    def _mev_factors(self, shape: tuple[int, ...]) -> FloatArray:
        """The factors in MeV fm² for a potential of this shape."""
        masses, n = np.array(require_masses(self, "a potential in MeV")), len(self)
        if n > 1 and shape[-2:] not in ((), (n, n)):
            raise ValueError(
                f"the potential has shape {shape}; each element has its own factor, so give whole "
                f"matrices (..., {n}, {n}) and pick the element afterwards"
            )
        reduced = masses.prod(axis=1) / masses.sum(axis=1)
        factors = HBARC**2 / (2 * np.sqrt(np.outer(reduced, reduced)))
        return np.asarray(factors[0] if n == 1 and len(shape) == 1 else factors)


def require_masses(channels: Channels, purpose: str) -> tuple[tuple[float, float], ...]:
    if channels.masses is None:
        raise ValueError(
            f"{purpose} needs masses, and channels made from offsets have none; "
            "use Channels.relativistic or Channels.nonrelativistic"
        )
    return channels.masses


def require_channels(channels: object) -> Channels:
    return instance_of(Channels, "channels", channels)


def momentum_squared_at(channels: Channels, energy: ArrayLike) -> FloatArray:
    """The inverse of `Channels.energy`, as q² in fm⁻², which is −κ² below the threshold."""
    first, second = require_masses(channels, "an energy in MeV")[0]
    kinetic = np.asarray(energy, dtype=float)
    if channels.kinematics == "nonrelativistic":
        return np.asarray(2 * first * second / (first + second) * kinetic / HBARC**2)
    total = kinetic + first + second
    product = kinetic * (total + first + second) * (kinetic + 2 * first) * (kinetic + 2 * second)
    return np.asarray(product / (2 * total * HBARC) ** 2)


def is_open(channels: Channels, q: FloatArray) -> BoolArray:
    """Which channels carry flux at each real q, (m, n). One exactly on its threshold does not."""
    return np.abs(q)[:, None] > channels.thresholds


def both_open(channels: Channels, q: FloatArray) -> BoolArray:
    """The elements of S between two open channels, (m, n, n)."""
    opened = is_open(channels, q)
    return opened[:, :, None] & opened[:, None, :]


def either_open(channels: Channels, q: FloatArray) -> BoolArray:
    """The elements of S with at least one open channel, (m, n, n)."""
    opened = is_open(channels, q)
    return opened[:, :, None] | opened[:, None, :]


def slopes(channels: Channels, q: ArrayLike) -> ComplexArray:
    """d(q_a²)/d(q²), (m, n)."""
    return channels._native.slopes(q)


def has_constant_offsets(channels: Channels, q: float) -> bool:
    """Whether no q_a² − q² varies with q there, as the Marchenko equation needs to be exact."""
    return bool(np.all(slopes(channels, q) == 1))


def flux_factors(channels: Channels, q: ArrayLike) -> ComplexArray:
    """ρ_a = √(dq_a/dq), (m, n), with the principal roots of q and q_a that S is defined by."""
    momenta = channels.momenta(q)
    return np.asarray(np.sqrt(slopes(channels, q)) * np.sqrt(momenta[:, :1]) / np.sqrt(momenta))


def _mass_pairs(masses: Masses) -> tuple[tuple[float, float], ...]:
    array = numeric_array("masses", _replace_names(masses, particle_mass))
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError("give one pair of masses in MeV for each channel: [(939.0, 139.6), ...]")
    return tuple((float(first), float(second)) for first, second in array)


def _angular_momenta(l: Waves | None, count: int) -> tuple[int, ...]:
    if l is None:
        return (0,) * count
    values = real_vector("l", _replace_names(l, _named_l))
    if np.any(values != np.round(values)) or np.any(np.abs(values) >= 2**31):
        raise ValueError(f"l is {l!r}; give a small whole number for each channel")
    return tuple(int(value) for value in values)


def _named_l(name: str) -> int:
    l = wave_l(name)
    if l is None:
        raise ValueError(
            f"{name!r} does not name one partial wave; give each channel a whole number l or a "
            "name such as '1S0', '3D1', 'P33' or 'D'"
        )
    return l


def _replace_names(values: Any, look_up: Callable[[str], float]) -> Any:
    if isinstance(values, str):
        return look_up(values)
    if isinstance(values, list | tuple):
        return [_replace_names(value, look_up) for value in values]
    return values
