"""An optical potential as a vector of values: a trend's parameters, and waves around it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from marchenko._inference.prior import Numbers, Prior, matern
from marchenko._optical.form import COMPLEX_STEP, LARGE_ABSORPTION, LARGE_DEPARTURE, OpticalForm
from marchenko._optical.systematics import Systematics
from marchenko._optical.tabulation import even_spline, hull, table_nodes
from marchenko._optical.trends import Parameters, UsualTrend
from marchenko._util.arrays import FloatArray

OPTIONAL_TERMS = ("absorption", "spin_orbit", "parity", "slope")
# The usual size of each process, as a share of its envelope.
_HEIGHTS = {
    "real": 0.05,
    "absorption": 0.3,
    "spin_orbit": 0.15,
    "spin_orbit absorption": 0.05,
    "parity": 0.05,
    "slope": 0.3,
}
# Between light nuclei, exchange and Pauli's principle bend the well far more.
_LIGHT_HEIGHTS = {"real": 0.12, "parity": 0.12, "slope": 0.7}
_PARAMETERS = {
    "real": ("J", "R", "a", "power"),
    "absorption": ("J_W", "R_W", "a_W", "volume"),
    "spin_orbit": ("so", "R_so", "a_so"),
    "parity": ("parity",),
    "slope": ("slope",),
    "absorption slope": ("slope_W",),
}
_HEIGHT_LEEWAY, _LENGTH_LEEWAY = 1.0, 0.3  # Deviations of their logarithms.
_LENGTH = 1.5  # fm, over which a departure keeps its sign: about the range of the nuclear force.
_FINEST_WAVE = 4.5  # fm⁻¹. The spectrum has fallen to a fortieth there.
_WILDEST = 8.0  # Deviations of its prior, past which a parameter is not handed to the solver.


@dataclass(frozen=True)
class Ansatz(OpticalForm):
    """The values are the trend's `parameters`, and then the amplitudes of each process's waves."""

    trend: UsualTrend
    options: frozenset[str]  # of the OPTIONAL_TERMS
    energy_span: float  # the largest |T_lab − T_ref|, in MeV
    emits: bool = False
    # The parameters that shape the envelopes of the central departures. They are held, or the fit
    # would deepen the trend to widen the prior of a departure that cancels it.
    anchor: tuple[tuple[str, float], ...] = ()

    @property
    def systematics(self) -> Systematics:
        return self.trend.systematics

    @cached_property
    def parameters(self) -> list[str]:
        names = (name for profile in self.profiles for name in _PARAMETERS.get(profile, ()))
        return [name for name in names if name in self.trend.laws]

    @cached_property
    def processes(self) -> list[str]:
        present = {"real", *self.options}
        if self.emits and {"absorption", "spin_orbit"} <= self.options:
            present.add("spin_orbit absorption")
        return [name for name in _HEIGHTS if name in present]

    @cached_property
    def profiles(self) -> list[str]:
        both = {"absorption", "slope"} <= self.options
        return self.processes + ["absorption slope"] * both

    @cached_property
    def laws(self) -> FloatArray:
        """The mean and the deviation of each parameter, (2, parameters)."""
        return np.transpose([self.trend.laws[name] for name in self.parameters])

    @property
    def r_max(self) -> float:
        return self.trend.r_max

    @property
    def T_ref(self) -> float:
        return self.systematics.T_ref

    @cached_property
    def frequencies(self) -> FloatArray:
        return np.arange(0.5, _FINEST_WAVE * self.r_max / np.pi) * np.pi / self.r_max

    @property
    def size(self) -> int:
        return len(self.parameters) + len(self.processes) * self.frequencies.size

    def anchored(self, values: FloatArray) -> Ansatz:
        return replace(self, anchor=tuple(zip(self.parameters, values.tolist(), strict=False)))

    def basis(self, r: FloatArray) -> FloatArray:
        """Waves that are even in r, as a potential that is smooth in space is, (radii, waves)."""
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

    def sampled(self, values: FloatArray, r: FloatArray, basis: FloatArray) -> FloatArray:
        departures = self._amplitudes(values) @ basis.T
        return self._profiles(values[: len(self.parameters), None], departures, r)

    def gains(self, values: FloatArray, r: FloatArray, basis: FloatArray) -> FloatArray:
        """Of each profile in each parameter, and then in each departure at that radius.

        The shape is (profiles, parameters + processes, radii).
        """
        count = len(self.parameters)
        steps = 1j * COMPLEX_STEP * np.eye(count + len(self.processes))[:, :, None]
        departures = (self._amplitudes(values) @ basis.T)[:, None] + steps[count:]
        moved = self._profiles(values[:count, None, None] + steps[:count], departures, r)
        return np.asarray(moved.imag / COMPLEX_STEP)

    def pulled_back(
        self, by_profile: FloatArray, values: FloatArray, r: FloatArray, basis: FloatArray
    ) -> FloatArray:
        """With a basis of no waves, it gives the slopes in the parameters of a plain trend."""
        waves = basis if basis.shape[1] else np.zeros((r.size, self.frequencies.size))
        gains, count = self.gains(values, r, waves), len(self.parameters)
        columns = [np.sum(by_profile @ gains[:, :count].swapaxes(1, 2), axis=0)]
        if basis.shape[1]:
            columns += list(np.einsum("pnr,pgr->gnr", by_profile, gains[:, count:]) @ basis)
        return np.hstack(columns)

    def slopes(self, values: FloatArray, r: FloatArray) -> FloatArray:
        """Of each profile in each value, (profiles, radii, values)."""
        basis = self.basis(r)
        gains = self.gains(values, r, basis).swapaxes(1, 2)
        own, local = np.split(gains, [len(self.parameters)], axis=2)
        return np.dstack([own, (local[..., None] * basis[:, None]).reshape(*own.shape[:2], -1)])

    def large_changes(self, values: FloatArray) -> FloatArray:
        large = [LARGE_ABSORPTION if x == "absorption" else LARGE_DEPARTURE for x in self.processes]
        return np.append(self.laws[1], np.repeat(large, self.frequencies.size))

    def admits(self, values: FloatArray) -> bool:
        mean, deviation = self.laws
        return bool(np.all(np.abs(values[: mean.size] - mean) <= _WILDEST * deviation))

    def _amplitudes(self, values: FloatArray) -> FloatArray:
        return values[len(self.parameters) : self.size].reshape(len(self.processes), -1)

    @cached_property
    def _held(self) -> Parameters:
        usual = {name: law[0] for name, law in self.trend.laws.items()}
        return {name: np.asarray(x) for name, x in (usual | dict(self.anchor)).items()}

    @cached_property
    def _absorption_hull(self) -> Callable[[FloatArray], FloatArray]:
        nodes = table_nodes(self.r_max)
        return even_spline(nodes, hull(self.trend.absorption(self._held, nodes)))

    def _profiles(self, parameters: Numbers, departures: Numbers, r: FloatArray) -> Numbers:
        trend, p = self.trend, dict(zip(self.parameters, parameters, strict=True))
        g = dict(zip(self.processes, departures, strict=True))
        well, envelope = trend.real(p, r)
        if self.anchor:
            envelope = trend.real(self._held, r).envelope
        profiles = {"real": well + envelope * g["real"]}
        if "absorption" in g and self.emits:
            departure = self._absorption_hull(r) * g["absorption"]
            profiles["absorption"] = trend.absorption(p, r) + departure
        elif "absorption" in g:
            profiles["absorption"] = trend.absorption(p, r) * np.exp(g["absorption"])
        if "spin_orbit" in g:
            orbit = trend.spin_orbit(p, r)
            profiles["spin_orbit"] = orbit.profile + orbit.envelope * g["spin_orbit"]
            if "spin_orbit absorption" in g:
                profiles["spin_orbit absorption"] = orbit.envelope * g["spin_orbit absorption"]
        if "parity" in g:
            profiles["parity"] = trend.parity(p, r, well) + envelope * g["parity"]
        if "slope" in g:
            usual = self.systematics.per_nucleon * self.systematics.usual_slope
            profiles["slope"] = trend.slope(p, r, well) + usual * envelope * g["slope"]
        if "slope_W" in p:  # Bounded, so that W changes its sign at no energy of the data.
            span = self.energy_span
            rise = np.tanh(p["slope_W"] * self.systematics.per_nucleon * span) / span
            profiles["absorption slope"] = rise * profiles["absorption"]
        return np.array([profiles[name] for name in self.profiles])


class TrendAndWaves(Prior):
    """Its blocks are the parameters, each process, and the logarithms of the normalisations."""

    name = "trend and waves"

    def __init__(self, ansatz: Ansatz, normalisations: FloatArray) -> None:
        """`normalisations` are the relative errors of those that are free."""
        self._frequencies = ansatz.frequencies
        self._fixed = np.diag(ansatz.laws[1]), np.diag(normalisations)
        self.centre = np.append(ansatz.plain(ansatz.laws[0]), 0 * normalisations)
        heights = _HEIGHTS | (_LIGHT_HEIGHTS if ansatz.systematics.is_light else {})
        self.guess = np.log([(heights[name], _LENGTH) for name in ansatz.processes]).ravel()
        self.leeway = np.tile([_HEIGHT_LEEWAY, _LENGTH_LEEWAY], len(ansatz.processes))
        self.precision = np.diag(self.leeway**-2)

    def roots(self, logs: FloatArray) -> list[FloatArray]:
        own = (np.diag(self._spectrum(*scales)) for scales in logs.reshape(-1, 2))
        return [root for root in (self._fixed[0], *own, self._fixed[1]) if root.size]

    def derivatives(self, logs: FloatArray) -> list[FloatArray]:
        own = (
            np.array(
                [np.diag(self._spectrum(*(scales + x)).imag) for x in 1j * COMPLEX_STEP * np.eye(2)]
            )
            for scales in logs.reshape(-1, 2)
        )
        first, last = (np.zeros((0, len(root), 0)) for root in self._fixed)
        return [x for x in (first, *(change / COMPLEX_STEP for change in own), last) if x.shape[1]]

    def _spectrum(self, log_height: complex, log_length: complex) -> Numbers:
        return np.asarray(np.exp(log_height) * matern(self._frequencies, np.exp(log_length)))
