"""An optical potential as a table of each profile, which outlives the priors that made it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from marchenko._inference.prior import Numbers
from marchenko._optical.form import (
    COMPLEX_STEP,
    ENVELOPE_POWER,
    LARGE_ABSORPTION,
    LARGE_DEPARTURE,
    OpticalForm,
)
from marchenko._util.arrays import FloatArray

SPLINE_DEGREE = 5
NODE_SPACING = 0.1  # fm. The spline then follows a nuclear surface to about 1e-7.
FAINTEST = (
    1e-12  # Of its largest: the least that a profile counts for where its logarithm is taken.
)
_HULL_BLUR = 0.5  # fm, over which the corners of an envelope are rounded.


def table_nodes(r_max: float, spacing: float = NODE_SPACING) -> FloatArray:
    """In the middle of each step, so that none is at r = 0; the last lies beyond r_max."""
    return spacing * (np.arange(round(r_max / spacing) + 1) + 0.5)


def even_spline(nodes: FloatArray, values: FloatArray) -> scipy.interpolate.BSpline[np.float64]:
    """Through values (nodes, ...), and through their mirror image."""
    both = np.append(-nodes[::-1], nodes), np.concatenate([values[::-1], values])
    return scipy.interpolate.make_interp_spline(*both, k=SPLINE_DEGREE)


def hull(profile: FloatArray) -> FloatArray:
    """An envelope for departures from a profile of any shape, which is given at the nodes."""
    sizes = np.maximum.accumulate(np.abs(profile)[::-1])[::-1] + np.finfo(float).tiny
    logs = np.log(np.maximum(sizes / sizes[0], FAINTEST))
    blurred = scipy.ndimage.gaussian_filter1d(logs, _HULL_BLUR / NODE_SPACING, mode="nearest")
    return np.asarray(sizes[0] * np.exp(ENVELOPE_POWER * blurred))


@dataclass(frozen=True)
class Tabulation(OpticalForm):
    """The values are the entries of each profile in turn, at the `nodes`.

    An entry is the profile itself, with two exceptions that keep U from emitting. Unless it
    `emits`, the absorption is −exp(entry). Its slope is the absorption × tanh(entry)/`energy_span`.
    """

    names: tuple[str, ...]
    reach: float
    spacing: float
    middle_energy: float
    energy_span: float
    emits: bool

    @property
    def profiles(self) -> list[str]:
        return list(self.names)

    @property
    def r_max(self) -> float:
        return self.reach

    @property
    def T_ref(self) -> float:
        return self.middle_energy

    @property
    def nodes(self) -> FloatArray:
        return table_nodes(self.reach, self.spacing)

    @property
    def size(self) -> int:
        return len(self.names) * self.nodes.size

    def basis(self, r: FloatArray) -> FloatArray:
        return np.asarray(_cardinal_splines(self.reach, self.spacing)(r))

    def sampled(self, values: FloatArray, r: FloatArray, basis: FloatArray) -> FloatArray:
        return self._linked(self._entries(values) @ basis.T)

    def pulled_back(
        self, by_profile: FloatArray, values: FloatArray, r: FloatArray, basis: FloatArray
    ) -> FloatArray:
        by_entry = np.einsum("pnr,per->enr", by_profile, self._gains(values, basis))
        return np.hstack(list(by_entry @ basis))

    def changes(self, values: FloatArray, root: FloatArray, r: FloatArray) -> FloatArray:
        """Of the profiles, (profiles, radii, any), for changes of the values, (size, any)."""
        basis = self.basis(r)
        entries = basis @ root[: self.size].reshape(len(self.names), self.nodes.size, -1)
        return np.asarray(np.einsum("per,erk->prk", self._gains(values, basis), entries))

    def large_changes(self, values: FloatArray) -> FloatArray:
        entries = dict(zip(self.names, self._entries(values), strict=True))
        well = LARGE_DEPARTURE * hull(entries["real"])
        sizes = [
            np.full(well.size, LARGE_ABSORPTION)
            if self._is_linked(name)
            else well / (self.energy_span if name == "slope" else 1)
            for name in self.names
        ]
        return np.asarray(np.concatenate(sizes) * np.sqrt(well.size))

    def entries_of(self, profiles: Numbers) -> Numbers:
        """From the profiles, which lie along the first axis."""
        own = dict(zip(self.names, profiles, strict=True))
        if "absorption slope" in own:
            ratio = own["absorption slope"] / own["absorption"] * self.energy_span
            own["absorption slope"] = np.arctanh(ratio * (1 - FAINTEST))
        if "absorption" in own and not self.emits:
            own["absorption"] = np.log(-own["absorption"])
        return np.array(list(own.values()))

    def _linked(self, entries: Numbers) -> Numbers:
        own = dict(zip(self.names, entries, strict=True))
        if "absorption" in own and not self.emits:
            own["absorption"] = -np.exp(own["absorption"])
        if "absorption slope" in own:
            rise = np.tanh(own["absorption slope"]) / self.energy_span
            own["absorption slope"] = rise * own["absorption"]
        return np.array(list(own.values()))

    def _is_linked(self, name: str) -> bool:
        return name == "absorption slope" or (name == "absorption" and not self.emits)

    def _gains(self, values: FloatArray, basis: FloatArray) -> FloatArray:
        """Of each profile in each entry at that radius, (profiles, entries, radii)."""
        steps = 1j * COMPLEX_STEP * np.eye(len(self.names))[:, :, None]
        moved = self._linked((self._entries(values) @ basis.T)[:, None] + steps)
        return np.asarray(moved.imag / COMPLEX_STEP)

    def _entries(self, values: FloatArray) -> FloatArray:
        return values[: self.size].reshape(len(self.names), -1)


@lru_cache(maxsize=8)
def _cardinal_splines(r_max: float, spacing: float) -> scipy.interpolate.BSpline[np.float64]:
    nodes = table_nodes(r_max, spacing)
    return even_spline(nodes, np.eye(nodes.size))
