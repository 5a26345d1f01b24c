"""The parametric part of each profile: the field's usual shapes, or those of the user."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marchenko._inference.prior import Numbers
from marchenko._optical.form import ENVELOPE_POWER
from marchenko._optical.systematics import Law, Systematics
from marchenko._optical.tabulation import FAINTEST, NODE_SPACING, even_spline, hull, table_nodes
from marchenko._physics.optical_potential import OpticalPotential, term_names, term_values
from marchenko._util.arrays import FloatArray

Parameters = Mapping[str, Numbers]

_TAIL = 11.0  # e-folds of the widest trend, beyond which U is taken as zero.
_QUADRATURE = 80  # Points of the midpoint rule, which is exact to rounding for even functions.
_WIDEST = 60.0  # fm. No nuclear force reaches so far.
# How far a user's own shapes are trusted: the deviations of the logarithms of their volumes and
# their sizes. They are those by which a folding model or a neighbour's potential tends to miss.
_GIVEN_VOLUME, _GIVEN_SIZE = 0.1, 0.04
_GIVEN_ABSORPTION, _GIVEN_OUTLINE = 0.4, 0.06
_GIVEN_STRENGTH = 0.3  # Relative, of each small term.


class Shape(NamedTuple):
    profile: Numbers
    envelope: Numbers  # The size of a departure from it whose process is 1.


class UsualTrend:
    """Each method takes parameters that broadcast with the radii, and may be complex."""

    given: frozenset[str] = frozenset()  # the profiles that are the user's

    def __init__(self, systematics: Systematics) -> None:
        self.systematics = systematics

    @cached_property
    def laws(self) -> dict[str, Law]:
        unused = () if self.systematics.is_composite else ("power",)
        if self.systematics.is_light:
            return _other_laws(self.systematics.laws(), ("a", "power", "a_W", "volume", "a_so"))
        return _other_laws(self.systematics.laws(), unused)

    @cached_property
    def r_max(self) -> float:
        laws = {name: np.exp(law[0] + law[1]) for name, law in self.systematics.laws().items()}
        if self.systematics.is_light:
            return float(np.ceil(np.sqrt(_TAIL) * laws["R_W"]))
        return float(np.ceil(laws["R_W"] + _TAIL * laws["a_W"]))

    def real(self, p: Parameters, r: FloatArray) -> Shape:
        x = self._with_quadrature(r)
        if self.systematics.is_light:
            return self._well(_bell(x, p["R"]), p["J"], r.size)
        if "power" not in p:
            return self._well(_fermi(x, p["R"], p["a"]), p["J"], r.size)
        # The edge is moved so that the power changes neither the tail's slope nor much its place.
        power, surface = np.exp(p["power"]), p["a"] + p["power"]
        edge = np.log(np.exp(p["R"]) + np.exp(surface) * p["power"] / 2)
        return self._well(_fermi(x, edge, surface) ** power, p["J"], r.size)

    def absorption(self, p: Parameters, r: FloatArray) -> Numbers:
        x = self._with_quadrature(r)
        if self.systematics.is_light:
            return self._well(_bell(x, p["R_W"]), p["J_W"], r.size).profile
        f = _fermi(x, p["R_W"], p["a_W"])
        return self._well(f * (np.exp(p["volume"]) + 4 * (1 - f)), p["J_W"], r.size).profile

    def spin_orbit(self, p: Parameters, r: FloatArray) -> Shape:
        """Thomas's form, (2/r) df/dr. The envelope is f, of the usual size at the surface."""
        radius = np.exp(p["R_so"])
        if self.systematics.is_light:
            f = _bell(r, p["R_so"])
            thomas, peak = -4 * f / radius**2, 4 / radius**2
        else:
            f, a = _fermi(r, p["R_so"], p["a_so"]), np.exp(p["a_so"])
            x = np.maximum(r, np.finfo(float).eps) / a
            thomas = -2 * f**2 * np.sinh(x) / (x * a**2 * np.sinh(radius / a))
            peak = 1 / (2 * a * radius)
        return Shape(p["so"] * thomas, -np.hypot(*self.laws["so"]) * peak * f**ENVELOPE_POWER)

    def parity(self, p: Parameters, r: FloatArray, well: Numbers) -> Numbers:
        return np.asarray(p["parity"] * well)

    def slope(self, p: Parameters, r: FloatArray, well: Numbers) -> Numbers:
        return np.asarray(self.systematics.per_nucleon * p["slope"] * well)

    def _with_quadrature(self, r: FloatArray) -> FloatArray:
        return np.append(r, self._quadrature[0])

    @cached_property
    def _quadrature(self) -> tuple[FloatArray, FloatArray]:
        """The radii and weights of a volume integral for each pair of nucleons."""
        step = self.r_max / _QUADRATURE
        r = step * np.arange(0.5, _QUADRATURE)
        return r, 4 * np.pi * step * r**2 / self.systematics.pairs

    def _well(self, shape: Numbers, log_volume: Numbers, count: int) -> Shape:
        """`shape` is given at so many radii, and then at those of the quadrature."""
        depth = -np.exp(log_volume) / (shape[..., count:] @ self._quadrature[1])[..., None]
        return Shape(depth * shape[..., :count], depth * shape[..., :count] ** ENVELOPE_POWER)


class GivenTrend(UsualTrend):
    """The user's terms, each with a free strength and size. Those that it lacks are the usual."""

    def __init__(self, systematics: Systematics, U: OpticalPotential, *, emits: bool) -> None:
        super().__init__(systematics)
        r = table_nodes(min(U.r_max, _WIDEST) + NODE_SPACING)
        r = r[r <= U.r_max]
        terms = {name: term_values(U, name, r) for name in term_names(U)}
        central = terms["central"] + (systematics.T_ref - U.T_ref) * terms.get("slope", 0)
        parts = {name: values.real for name, values in terms.items() if name != "central"}
        parts |= {"real": central.real, "absorption": central.imag}
        _require_usable(parts, r, emits=emits)
        parts = {name: values for name, values in parts.items() if values.any()}
        felt = np.abs(central) > np.exp(-_TAIL) * np.abs(central).max()
        self.r_max = max(super().r_max, float(np.ceil(r[felt].max() * (1 + _GIVEN_OUTLINE))))
        self.given, self._nodes = frozenset(parts), table_nodes(self.r_max)
        size = self._nodes.size
        self._tables = {k: np.pad(x, (0, size))[:size] for k, x in parts.items()}
        self._splines = {k: even_spline(self._nodes, x) for k, x in self._tables.items()}
        self._hulls = {k: even_spline(self._nodes, hull(x)) for k, x in self._tables.items()}
        self._emits = emits
        if "absorption" in parts and not emits:  # A spline of W itself could dip through zero.
            least = FAINTEST * np.abs(parts["absorption"]).max()
            logs = np.log(least - self._tables["absorption"])
            self._splines["absorption"] = even_spline(self._nodes, logs)

    @cached_property
    def laws(self) -> dict[str, Law]:
        laws = dict(super().laws)
        weights = 4 * np.pi * NODE_SPACING * self._nodes**2 / self.systematics.pairs
        logs = {k: float(np.log(np.abs(x) @ weights)) for k, x in self._tables.items()}
        strength = 1.0, _GIVEN_STRENGTH
        own: dict[str, tuple[dict[str, Law], tuple[str, ...]]] = {
            "real": ({"J": (logs["real"], _GIVEN_VOLUME), "R": (0.0, _GIVEN_SIZE)}, ("a", "power")),
            "absorption": (
                {"J_W": (logs.get("absorption", 0), _GIVEN_ABSORPTION), "R_W": (0, _GIVEN_OUTLINE)},
                ("a_W", "volume"),
            ),
            "spin_orbit": ({"so": strength, "R_so": (0.0, _GIVEN_OUTLINE)}, ("a_so",)),
            "parity": ({"parity": strength}, ()),
            "slope": ({"slope": strength}, ()),
        }
        for name in self.given:
            laws = _other_laws(laws, own[name][1]) | own[name][0]
        return laws

    def real(self, p: Parameters, r: FloatArray) -> Shape:
        factor = np.exp(p["J"] - self.laws["J"][0] - 3 * p["R"])
        return Shape(factor * self._stretched("real", r, p["R"]), factor * self._hulls["real"](r))

    def absorption(self, p: Parameters, r: FloatArray) -> Numbers:
        if "absorption" not in self.given:
            return super().absorption(p, r)
        factor = np.exp(p["J_W"] - self.laws["J_W"][0] - 3 * p["R_W"])
        shape = self._stretched("absorption", r, p["R_W"])
        return np.asarray(factor * (shape if self._emits else -np.exp(shape)))

    def spin_orbit(self, p: Parameters, r: FloatArray) -> Shape:
        if "spin_orbit" not in self.given:
            return super().spin_orbit(p, r)
        profile = p["so"] * self._stretched("spin_orbit", r, p["R_so"])
        return Shape(profile, self._hulls["spin_orbit"](r))

    def parity(self, p: Parameters, r: FloatArray, well: Numbers) -> Numbers:
        if "parity" not in self.given:
            return super().parity(p, r, well)
        return np.asarray(p["parity"] * self._splines["parity"](r))

    def slope(self, p: Parameters, r: FloatArray, well: Numbers) -> Numbers:
        if "slope" not in self.given:
            return super().slope(p, r, well)
        return np.asarray(p["slope"] * self._splines["slope"](r))

    def _stretched(self, name: str, r: FloatArray, log_size: Numbers) -> Numbers:
        """To first order in an imaginary part, which is only a derivative's step."""
        x, spline = r * np.exp(-log_size), self._splines[name]
        within = np.minimum(x.real, self._nodes[-1])
        if not np.iscomplexobj(x):
            return np.asarray(spline(within))
        return np.asarray(spline(within) + 1j * x.imag * spline(within, 1) * (within == x.real))


def _other_laws(laws: Mapping[str, Law], names: tuple[str, ...]) -> dict[str, Law]:
    return {name: law for name, law in laws.items() if name not in names}


def _require_usable(parts: Mapping[str, FloatArray], r: FloatArray, *, emits: bool) -> None:
    if not all(np.isfinite(values).all() for values in parts.values()):
        raise ValueError("the trend is NaN or infinite; return finite values for r > 0")
    if not parts["real"].any():
        raise ValueError("the trend has no real central term; give it one, in MeV")
    if not emits and parts["absorption"].max() > 0:
        raise ValueError(
            f"the trend emits at r = {r[parts['absorption'].argmax()]:.3g} fm. Absorption is "
            "Im U < 0, so check that sign, or set emission=True"
        )


def _bell(r: FloatArray, log_radius: Numbers) -> Numbers:
    return np.asarray(np.exp(-(r**2) * np.exp(-2 * log_radius)) + np.finfo(float).eps ** 4)


def _fermi(r: FloatArray, log_radius: Numbers, log_surface: Numbers) -> Numbers:
    """Woods and Saxon's form made even in r, which changes it by exp(−R/a) at most."""
    inverse = np.exp(-log_surface)
    edge, rising = np.exp(log_radius) * inverse, np.exp(r * inverse)
    return np.asarray(np.sinh(edge) / ((rising + 1 / rising) / 2 + np.cosh(edge)))
