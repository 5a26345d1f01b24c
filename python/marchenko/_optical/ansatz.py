"""An optical potential as a vector of values: a trend's parameters, and waves around it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from marchenko._inference.prior import Numbers, Prior, matern
from marchenko._optical.systematics import Systematics
from marchenko._physics.optical_potential import TERMS
from marchenko._util.arrays import ComplexArray, FloatArray

# The real functions that make up U: the term that each belongs to, and its factor there.
PROFILES: dict[str, tuple[str, complex]] = {
    "real": ("central", 1),
    "absorption": ("central", 1j),
    "spin_orbit": ("spin_orbit", 1),
    "parity": ("parity", 1),
    "slope": ("slope", 1),
    "absorption slope": ("slope", 1j),
}
# The usual size of each process, as a share of its trend.
_HEIGHTS = {"real": 0.05, "absorption": 0.3, "spin_orbit": 0.15, "parity": 0.05, "slope": 0.3}
_HEIGHT_LEEWAY, _LENGTH_LEEWAY = 1.0, 0.3  # Deviations of their logarithms.
_LENGTH = 1.5  # fm, over which a departure keeps its sign: about the range of the nuclear force.
_FINEST_WAVE = 4.5  # fm⁻¹. The spectrum has fallen to a fortieth there.
_ENVELOPE = 0.7  # The power of the trend's shape that bounds a departure, which so reaches further.
_TAIL = 11.0  # e-folds of the widest trend, beyond which U is taken as zero.
_STEP = 1e-20  # Complex. Its square is lost beside any term.
_QUADRATURE = 80  # Points of the midpoint rule, which is exact to rounding for even functions.


@dataclass(frozen=True)
class Ansatz:
    """The values are the trend's `parameters`, and then `waves` amplitudes for each process."""

    systematics: Systematics
    options: frozenset[str]  # of "absorption", "spin_orbit", "parity" and "slope"
    energy_span: float  # the largest |T_lab − T_ref|, in MeV
    # The real well's parameters that shape the envelope of the departures. They are held, or the
    # fit would deepen the trend to widen the prior of a departure that cancels it.
    anchor: tuple[float, ...] = ()

    @cached_property
    def parameters(self) -> list[str]:
        names = ["J", "R", "a"]
        names += ["J_W", "R_W", "a_W", "volume"] * ("absorption" in self.options)
        names += ["so", "R_so", "a_so"] * ("spin_orbit" in self.options)
        names += ["parity"] * ("parity" in self.options)
        names += ["slope", "slope_W"][: 1 + ("absorption" in self.options)] * self._is_sloped
        surfaces = ("a", "a_W", "volume", "a_so") if self.systematics.is_light else ()
        return [name for name in names if name not in surfaces]

    @cached_property
    def processes(self) -> list[str]:
        return [name for name in _HEIGHTS if name == "real" or name in self.options]

    @cached_property
    def profiles(self) -> list[str]:
        both = {"absorption", "slope"} <= self.options
        return self.processes + ["absorption slope"] * both

    @cached_property
    def laws(self) -> FloatArray:
        """The mean and the deviation of each parameter, (2, parameters)."""
        laws = self.systematics.laws()
        return np.transpose([laws[name] for name in self.parameters])

    @cached_property
    def r_max(self) -> float:
        laws = {name: np.exp(law[0] + law[1]) for name, law in self.systematics.laws().items()}
        if self.systematics.is_light:
            return float(np.ceil(np.sqrt(_TAIL) * laws["R_W"]))
        return float(np.ceil(laws["R_W"] + _TAIL * laws["a_W"]))

    @cached_property
    def frequencies(self) -> FloatArray:
        return np.arange(0.5, _FINEST_WAVE * self.r_max / np.pi) * np.pi / self.r_max

    @property
    def size(self) -> int:
        return len(self.parameters) + len(self.processes) * self.frequencies.size

    @property
    def _is_sloped(self) -> bool:
        return "slope" in self.options

    def anchored(self, values: FloatArray) -> Ansatz:
        return replace(self, anchor=tuple(values[: 2 if self.systematics.is_light else 3]))

    def waves(self, r: FloatArray) -> FloatArray:
        """Even in r, as a potential that is smooth in space is, (radii, waves)."""
        return np.asarray(np.sqrt(2) * np.cos(r[:, None] * self.frequencies))

    def plain(self, parameters: FloatArray) -> FloatArray:
        """The values of a trend alone."""
        return np.pad(parameters, (0, self.size - parameters.size))

    def taken_from(self, other: Ansatz, values: FloatArray) -> FloatArray:
        """Those of another ansatz's values that this one has too, and the priors' means."""
        parameters = dict(zip(other.parameters, values, strict=False))
        amplitudes = dict(zip(other.processes, other._amplitudes(values), strict=True))
        trend = map(parameters.get, self.parameters, self.laws[0])
        nothing = np.zeros(self.frequencies.size)
        return np.concatenate([list(trend), *(amplitudes.get(x, nothing) for x in self.processes)])

    def terms(self, values: FloatArray, r: FloatArray, waves: FloatArray) -> ComplexArray:
        """The `TERMS` at these radii, in MeV. `waves` are those at r."""
        departures = self._amplitudes(values) @ waves.T
        return self.assembled(self._profiles(values[: len(self.parameters), None], departures, r))

    def assembled(self, profiles: FloatArray) -> ComplexArray:
        """The `TERMS` from the profiles, both along the first axis."""
        terms = np.zeros((len(TERMS), *profiles.shape[1:]), dtype=complex)
        for name, profile in zip(self.profiles, profiles, strict=True):
            terms[TERMS.index(PROFILES[name][0])] += PROFILES[name][1] * profile
        return terms

    def gains(self, values: FloatArray, r: FloatArray, waves: FloatArray) -> FloatArray:
        """Of each profile in each parameter, and then in each departure at that radius.

        The shape is (profiles, parameters + processes, radii).
        """
        count = len(self.parameters)
        steps = 1j * _STEP * np.eye(count + len(self.processes))[:, :, None]
        departures = (self._amplitudes(values) @ waves.T)[:, None] + steps[count:]
        moved = self._profiles(values[:count, None, None] + steps[:count], departures, r)
        return np.asarray(moved.imag / _STEP)

    def slopes(self, values: FloatArray, r: FloatArray, waves: FloatArray) -> FloatArray:
        """Of each profile in each value, (profiles, radii, values)."""
        gains = self.gains(values, r, waves).swapaxes(1, 2)
        own, local = np.split(gains, [len(self.parameters)], axis=2)
        return np.dstack([own, (local[..., None] * waves[:, None]).reshape(*own.shape[:2], -1)])

    def _amplitudes(self, values: FloatArray) -> FloatArray:
        return values[len(self.parameters) : self.size].reshape(len(self.processes), -1)

    def _profiles(self, parameters: Numbers, departures: Numbers, r: FloatArray) -> Numbers:
        p = dict(zip(self.parameters, parameters, strict=True))
        g = dict(zip(self.processes, departures, strict=True))
        # The volume integrals are taken on a grid of their own, which follows the given radii.
        step = self.r_max / _QUADRATURE
        x = np.append(r, step * np.arange(0.5, _QUADRATURE))
        volumes = 4 * np.pi * step * x[r.size :] ** 2 / self.systematics.pairs

        def well(shape: Numbers, log_volume: Numbers) -> tuple[Numbers, Numbers]:
            depth = -np.exp(log_volume) / (shape[..., r.size :] @ volumes)[..., None]
            return depth, shape[..., : r.size]

        depth, shape = well(self._real_shape(p, x), p["J"])
        trend, held = (
            depth * shape,
            dict(zip(self.parameters, map(np.asarray, self.anchor), strict=False)),
        )
        if held:
            depth, shape = well(self._real_shape(held, x), held["J"])
        envelope = depth * shape**_ENVELOPE
        profiles = {"real": trend + envelope * g["real"]}
        if "absorption" in g:
            # A factor that is positive, so that U cannot emit.
            height, outline = well(self._absorptive_shape(p, x), p["J_W"])
            profiles["absorption"] = height * outline * np.exp(g["absorption"])
        if "spin_orbit" in g:
            profiles["spin_orbit"] = self._spin_orbit(p, g["spin_orbit"], r)
        if "parity" in g:
            profiles["parity"] = p["parity"] * trend + envelope * g["parity"]
        if "slope" in g:
            per_nucleon = self.systematics.per_nucleon
            profiles["slope"] = per_nucleon * (
                p["slope"] * trend
                + self.laws[1, self.parameters.index("slope")] * envelope * g["slope"]
            )
        if "slope_W" in p:  # Bounded, so that U emits at no energy of the data.
            rise = np.tanh(p["slope_W"] * per_nucleon * self.energy_span) / self.energy_span
            profiles["absorption slope"] = rise * profiles["absorption"]
        return np.array([profiles[name] for name in self.profiles])

    def _real_shape(self, p: Mapping[str, Numbers], r: FloatArray) -> Numbers:
        if self.systematics.is_light:
            return _bell(r, p["R"])
        shape = _fermi(r, p["R"], p["a"])
        return shape**2 if self.systematics.is_composite else shape

    def _absorptive_shape(self, p: Mapping[str, Numbers], r: FloatArray) -> Numbers:
        if self.systematics.is_light:
            return _bell(r, p["R_W"])
        f = _fermi(r, p["R_W"], p["a_W"])
        return np.asarray(f * (np.exp(p["volume"]) + 4 * (1 - f)))

    def _spin_orbit(self, p: Mapping[str, Numbers], departure: Numbers, r: FloatArray) -> Numbers:
        """Thomas's form, (2/r) df/dr, and a departure under f of its usual size at the surface."""
        radius = np.exp(p["R_so"])
        if self.systematics.is_light:
            f = _bell(r, p["R_so"])
            thomas, peak = -4 * f / radius**2, 4 / radius**2
        else:
            f, a = _fermi(r, p["R_so"], p["a_so"]), np.exp(p["a_so"])
            x = np.maximum(r, np.finfo(float).eps) / a
            thomas = -2 * f**2 * np.sinh(x) / (x * a**2 * np.sinh(radius / a))
            peak = 1 / (2 * a * radius)
        usual = np.hypot(*self.laws[:, self.parameters.index("so")])
        return np.asarray(p["so"] * thomas - usual * peak * f**_ENVELOPE * departure)


def _bell(r: FloatArray, log_radius: Numbers) -> Numbers:
    return np.asarray(np.exp(-(r**2) * np.exp(-2 * log_radius)) + np.finfo(float).eps ** 4)


def _fermi(r: FloatArray, log_radius: Numbers, log_surface: Numbers) -> Numbers:
    """Woods and Saxon's form made even in r, which changes it by exp(−R/a) at most."""
    inverse = np.exp(-log_surface)
    edge, rising = np.exp(log_radius) * inverse, np.exp(r * inverse)
    return np.asarray(np.sinh(edge) / ((rising + 1 / rising) / 2 + np.cosh(edge)))


class TrendAndWaves(Prior):
    """Its blocks are the parameters, each process, and the logarithms of the normalisations."""

    name = "trend and waves"

    def __init__(self, ansatz: Ansatz, normalisations: FloatArray) -> None:
        """`normalisations` are the relative errors of those that are free."""
        self._frequencies = ansatz.frequencies
        self._fixed = np.diag(ansatz.laws[1]), np.diag(normalisations)
        self.centre = np.append(ansatz.plain(ansatz.laws[0]), 0 * normalisations)
        self.guess = np.log([(_HEIGHTS[name], _LENGTH) for name in ansatz.processes]).ravel()
        self.leeway = np.tile([_HEIGHT_LEEWAY, _LENGTH_LEEWAY], len(ansatz.processes))
        self.precision = np.diag(self.leeway**-2)

    def roots(self, logs: FloatArray) -> list[FloatArray]:
        own = (np.diag(self._spectrum(*scales)) for scales in logs.reshape(-1, 2))
        return [root for root in (self._fixed[0], *own, self._fixed[1]) if root.size]

    def derivatives(self, logs: FloatArray) -> list[FloatArray]:
        own = (
            np.array([np.diag(self._spectrum(*(scales + x)).imag) for x in 1j * _STEP * np.eye(2)])
            for scales in logs.reshape(-1, 2)
        )
        first, last = (np.zeros((0, len(root), 0)) for root in self._fixed)
        return [x for x in (first, *(change / _STEP for change in own), last) if x.shape[1]]

    def _spectrum(self, log_height: complex, log_length: complex) -> Numbers:
        return np.asarray(np.exp(log_height) * matern(self._frequencies, np.exp(log_length)))
