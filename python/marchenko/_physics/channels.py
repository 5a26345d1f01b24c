"""The channels of a partial wave and their kinematics."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from marchenko._core import (
    HBARC,
    MAX_SAMPLES,
    Channels as NativeChannels,
    ChargeShape as NativeShape,
)
from marchenko._physics.nuclides import ELECTRON_MASS
from marchenko._physics.particles import full_wave, particle_mass, particle_named, wave_l
from marchenko._physics.units import measure
from marchenko._util.arrays import (
    BoolArray,
    ComplexArray,
    FloatArray,
    instance_of,
    numeric_array,
    one_of,
    positive_number,
    real_vector,
    refuse_huge,
)
from marchenko._util.errors import warn_all

Kinematics = Literal["relativistic", "nonrelativistic", "offsets"]
ChargeShape = Literal["sphere", "gaussian"]
Sommerfeld = Literal["relativistic", "nonrelativistic"]
Masses = Sequence[Sequence[float | str]]
Waves = Sequence[int | str]

_NO_MASS = (0.1, 100.0)  # MeV: where hadrons and nuclei land if they are given in GeV or u.
_LIGHTEST_NUCLEUS = 1860.0  # MeV: just under 2 u.
_SAME_PARTICLE = 0.05  # In proportion to its mass: wide enough to take π⁰ for π±.


@dataclass(frozen=True, repr=False)
class Channels:
    """Two-body channels in order of rising threshold. Build them with a class method.

    Throughout, q is the momentum of the first channel in fm⁻¹. A mass may be a particle's name,
    such as "pi+", "40Ca" or "40K atom", or have a unit, as in "20 u". An l may be a wave's name,
    such as "3D1".

    `charges` are those of each channel's particles, and `coulomb` is the c of its force c/r in
    fm⁻¹. A potential is then what is left without that force, and S is relative to Coulomb waves.
    With a `charge_radius` R in fm, one for all channels or for each, the force is that of a uniform
    sphere, or c erf(r/R)/r if `charge_shape` is "gaussian".

    That c is a constant, as in nonrelativistic theory, unless `sommerfeld` is "relativistic". Then
    it grows with energy from `coulomb`, so that η = Z₁Z₂α/v for the beam's speed v.

    `projectile` names the particle of the first channel that is the beam, by default the lighter.
    It only gives lab energies their meaning, so channels that differ in it are still equal.
    """

    kinematics: Kinematics
    l: tuple[int, ...]
    masses: tuple[tuple[float, float], ...] | None = None  # MeV; None with offsets
    offsets: tuple[float, ...] | None = None  # fm⁻²; None with masses
    excitations: tuple[float, ...] | None = None  # MeV, added to the thresholds
    charges: tuple[tuple[float, float], ...] | None = None  # in units of e; None with offsets
    coulomb: tuple[float, ...] | None = None  # fm⁻¹; follows from `charges` if there are any
    charge_radius: tuple[float, ...] | None = None  # fm
    charge_shape: ChargeShape = "sphere"
    _waves: tuple[str | None, ...] = field(default=(), compare=False)  # as they were named
    _particles: tuple[str | None, ...] = field(default=(None, None), compare=False)  # of channel 1
    _beam: int | None = field(default=None, compare=False)  # which of those, if one was named
    sommerfeld: Sommerfeld | None = None  # None acts as "nonrelativistic", but may draw a warning
    _variable: str = field(default="q", compare=False)  # of the table that was read, as an `x`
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
        if self.excitations is not None:
            native = native.with_excitations(self.excitations)
        object.__setattr__(self, "_native", self._with_force(native))

    def _with_force(self, native: NativeChannels) -> NativeChannels:
        one_of("charge_shape", self.charge_shape, get_args(ChargeShape))
        cloud = self.charge_radius or (), getattr(NativeShape, self.charge_shape)
        if self.charges is not None:
            native = native.with_charges(self.charges, *cloud)
            object.__setattr__(self, "coulomb", tuple(map(native.coulomb, range(len(self)))))
        elif self.coulomb is not None:
            native = native.with_coulomb(self.coulomb, *cloud)
        elif self.charge_radius is not None:
            raise ValueError("charge_radius is given without a Coulomb force; give the charges too")
        if self.sommerfeld is None:
            return native
        one_of("sommerfeld", self.sommerfeld, get_args(Sommerfeld))
        if self.coulomb is None:
            raise ValueError("sommerfeld is given without a Coulomb force; give the charges too")
        return (
            native.with_relativistic_sommerfeld() if self.sommerfeld == "relativistic" else native
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Channels, tuple(getattr(self, own.name) for own in fields(self) if own.init)

    def __repr__(self) -> str:
        shown = ["kinematics", "l", "masses", "offsets"]
        shown += ["excitations"] * (self.excitations is not None)
        shown += ["charges", "coulomb", "charge_radius", "charge_shape"] * (
            self.coulomb is not None
        )
        shown += ["sommerfeld"] * (self.sommerfeld is not None)
        return f"Channels({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    @classmethod
    def relativistic(
        cls,
        masses: Masses,
        l: Waves | None = None,
        *,
        charges: ArrayLike | None = None,
        charge_radius: ArrayLike | None = None,
        charge_shape: ChargeShape = "sphere",
        projectile: float | str | None = None,
        sommerfeld: Sommerfeld | None = None,
    ) -> Channels:
        """Channels that share the energy √(q_a² + m_a1²) + √(q_a² + m_a2²); masses in MeV."""
        channels = _of_particles("relativistic", masses, l, charges, charge_radius, charge_shape)
        if sommerfeld is not None:
            channels = replace(channels, sommerfeld=sommerfeld)
        if sommerfeld == "relativistic" and any(channels.charge_radius or ()):
            raise ValueError(
                "the relativistic sommerfeld parameter is for point charges; leave out "
                "charge_radius, and V will hold what the size of the charges adds"
            )
        warn_all(_particle_doubts(masses, charges))
        return with_projectile(channels, projectile)

    @classmethod
    def nonrelativistic(
        cls,
        masses: Masses,
        l: Waves | None = None,
        *,
        charges: ArrayLike | None = None,
        charge_radius: ArrayLike | None = None,
        charge_shape: ChargeShape = "sphere",
        excitations: Sequence[float | str] | None = None,
        projectile: float | str | None = None,
    ) -> Channels:
        """Channels that share the energy m_a1 + m_a2 + q_a²/2μ_a; masses in MeV.

        `excitations` add to each threshold, in MeV or as in "100 cm^-1". The levels of an atom
        would lose their digits if they were added to its mass.
        """
        channels = _of_particles("nonrelativistic", masses, l, charges, charge_radius, charge_shape)
        if excitations is not None:
            levels = real_vector(
                "excitations", _replace_names("excitations", excitations, _excitation)
            )
            channels = replace(channels, excitations=tuple(levels.tolist()))
        warn_all(_particle_doubts(masses, charges))
        return with_projectile(channels, projectile)

    @classmethod
    def from_offsets(
        cls,
        offsets: ArrayLike,
        l: Waves | None = None,
        *,
        coulomb: ArrayLike | None = None,
        charge_radius: ArrayLike | None = None,
        charge_shape: ChargeShape = "sphere",
    ) -> Channels:
        """Channels with q_a² = q² − offset_a; offsets in fm⁻², starting at 0."""
        values = tuple(real_vector("offsets", offsets).tolist())
        return cls(
            "offsets",
            _angular_momenta(l, len(values)),
            offsets=values,
            coulomb=None if coulomb is None else tuple(real_vector("coulomb", coulomb).tolist()),
            charge_radius=_radii(charge_radius, len(values)),
            charge_shape=charge_shape,
            _waves=_full_waves(l),
        )

    def __len__(self) -> int:
        return len(self.l)

    @property
    def projectile(self) -> float | None:
        """The mass of the beam particle in MeV; None with offsets."""
        return None if self.masses is None else self.masses[0][beam_index(self)]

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


def with_projectile(channels: Channels, projectile: float | str | None) -> Channels:
    """With the beam that has this name or mass. None leaves it as it is."""
    if projectile is None:
        return channels
    # Masses cannot tell a particle from its antiparticle.
    if (name := _particle_name(projectile)) and name in channels._particles:
        return replace(channels, _beam=channels._particles.index(name))
    masses = require_masses(channels, "a projectile")[0]
    mass = positive_number("projectile", _replace_names("projectile", projectile, particle_mass))
    nearest = int(abs(masses[1] - mass) < abs(masses[0] - mass))
    if abs(masses[nearest] - mass) > _SAME_PARTICLE * masses[nearest]:
        raise ValueError(
            f"projectile={projectile!r} is neither particle of channel 1; give the name or the "
            f"mass of one of them, {masses[0]:g} or {masses[1]:g} MeV"
        )
    return replace(channels, _beam=nearest)


def beam_index(channels: Channels) -> int:
    """Which particle of the first channel is the beam."""
    first, second = require_masses(channels, "a lab energy")[0]
    return int(second < first) if channels._beam is None else channels._beam


def beam_and_target(channels: Channels) -> tuple[float, float]:
    """Their masses in MeV."""
    masses, beam = require_masses(channels, "a lab energy")[0], beam_index(channels)
    return masses[beam], masses[1 - beam]


def wave_names(channels: Channels) -> tuple[str | None, ...]:
    """Each channel's `full_wave`, if it was named so."""
    return channels._waves or (None,) * len(channels)


def is_charged(channels: Channels) -> bool:
    return any(channels.coulomb or ())


def without_charges(channels: Channels) -> Channels:
    return replace(
        channels,
        charges=None,
        coulomb=None,
        charge_radius=None,
        charge_shape="sphere",
        sommerfeld=None,
    )


def coulomb_potential(channels: Channels, r: FloatArray) -> FloatArray:
    """In fm⁻², (m, n, n)."""
    own = channels._native.coulomb_potential(np.arange(len(channels)), r[:, None])
    return np.asarray(own[:, :, None] * np.eye(len(channels)))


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


def _of_particles(
    kinematics: Kinematics,
    masses: Masses,
    l: Waves | None,
    charges: ArrayLike | None,
    radius: ArrayLike | None,
    shape: ChargeShape,
) -> Channels:
    pairs, own = _mass_pairs(masses), None
    if charges is not None:
        array = numeric_array("charges", charges)
        if array.shape != (len(pairs), 2):
            raise ValueError(
                f"give the two charges of each of the {len(pairs)} channel(s), as in [(2, 2), ...]"
            )
        own = tuple((float(first), float(second)) for first, second in array)
    waves, radii = _angular_momenta(l, len(pairs)), _radii(radius, len(pairs))
    return Channels(
        kinematics,
        waves,
        pairs,
        charges=own,
        charge_radius=radii,
        charge_shape=shape,
        _waves=_full_waves(l),
        _particles=tuple(map(_particle_name, masses[0])),
    )


def _particle_name(mass: float | str) -> str | None:
    particle = particle_named(mass) if isinstance(mass, str) else None
    return particle.name if particle else None


def _radii(radius: ArrayLike | None, count: int) -> tuple[float, ...] | None:
    if radius is None:
        return None
    radii = tuple(real_vector("charge_radius", radius).tolist())
    return radii * count if len(radii) == 1 else radii


def _full_waves(l: Waves | None) -> tuple[str | None, ...]:
    entries = l if isinstance(l, list | tuple) else [l] if isinstance(l, str) else []
    return tuple(full_wave(entry) if isinstance(entry, str) else None for entry in entries)


def _excitation(text: str) -> float:
    if (energy := measure(text, "energy", "energy", "level")) is None:
        raise ValueError(f"the excitation {text!r} is not an energy; give one such as '100 cm^-1'")
    return energy


def _particle_doubts(masses: Masses, charges: ArrayLike | None) -> Iterator[str]:
    if charges is None:
        yield from _missing_charges(masses)
    yield from mass_doubts(masses)


def mass_doubts(masses: Masses) -> Iterator[str]:
    numbers = [m for pair in masses for m in pair if not isinstance(m, str)]
    if odd := [
        m for m in numbers if _NO_MASS[0] < m < _NO_MASS[1] and abs(m / ELECTRON_MASS - 1) > 0.01
    ]:
        yield (
            f"Masses are in MeV, and no particle has {odd[0]:g} MeV. If that is in GeV or u, write "
            f"it as '{odd[0]:g} GeV' or '{odd[0]:g} u'."
        )
    texts = [m for pair in masses for m in pair if isinstance(m, str)]
    if light := [text for text in texts if particle_mass(text) < _NO_MASS[0]]:
        yield f"The mass {light[0]!r} is far less than an electron's. Check its unit."


def _missing_charges(masses: Masses) -> Iterator[str]:
    named = [[particle_named(m) if isinstance(m, str) else None for m in pair] for pair in masses]
    charges = [[particle.charge if particle else 0 for particle in pair] for pair in named]
    if any(first * second for first, second in charges):
        yield (
            "Both particles of a channel are charged, but there is no Coulomb force without "
            f"charges. Give charges={charges}, or zeros to leave it out on purpose. A nuclide's "
            "name means its nucleus; name a neutral atom as in '40K atom'."
        )
        return
    for pair, values in zip(named, _mass_pairs(masses), strict=True):
        for own, other, mass in zip(pair, pair[::-1], values[::-1], strict=True):
            # An electron's partner is as likely to be an atom.
            if not (own and own.charge and own.mass > ELECTRON_MASS):
                continue
            if other is None and mass > _LIGHTEST_NUCLEUS:
                yield (
                    f"{own.name} is charged, but its partner is given by a mass, so there is no "
                    "Coulomb force. Name the nucleus, as in '40Ca', or give the charges; zeros "
                    "leave the force out on purpose."
                )
                return


def _mass_pairs(masses: Masses) -> tuple[tuple[float, float], ...]:
    array = numeric_array("masses", _replace_names("masses", masses, particle_mass))
    if array.ndim != 2 or array.shape[1] != 2 or len(array) > MAX_SAMPLES:
        raise ValueError("give one pair of masses in MeV for each channel: [(939.0, 139.6), ...]")
    return tuple((float(first), float(second)) for first, second in array)


def _angular_momenta(l: Waves | None, count: int) -> tuple[int, ...]:
    if l is None:
        return (0,) * count
    values = real_vector("l", _replace_names("l", l, _named_l))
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


def _replace_names(name: str, values: Any, look_up: Callable[[str], float]) -> Any:
    refuse_huge(name, values)
    if isinstance(values, str):
        return look_up(values)
    if isinstance(values, list | tuple):
        return [_replace_names(name, value, look_up) for value in values]
    return values
