"""What a vector of values must tell to stand for an optical potential."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from marchenko._physics.optical_potential import TERMS, OpticalPotential
from marchenko._util.arrays import ComplexArray, FloatArray

# The real functions that make up U: the term that each belongs to, and its factor there.
PROFILES: dict[str, tuple[str, complex]] = {
    "real": ("central", 1),
    "absorption": ("central", 1j),
    "spin_orbit": ("spin_orbit", 1),
    "spin_orbit absorption": ("spin_orbit", 1j),
    "parity": ("parity", 1),
    "slope": ("slope", 1),
    "absorption slope": ("slope", 1j),
}
COMPLEX_STEP = 1e-20  # Its square is lost beside any term.
ENVELOPE_POWER = 0.7  # Of a term's shape, that bounds a departure, which so reaches further.
# Changes at which the cross sections stop being linear: as a share of the envelope, and in the
# logarithm of the absorption.
LARGE_DEPARTURE, LARGE_ABSORPTION = 0.3, 1.0


class OpticalForm(ABC):
    @property
    @abstractmethod
    def profiles(self) -> list[str]: ...

    @property
    @abstractmethod
    def r_max(self) -> float: ...

    @property
    @abstractmethod
    def T_ref(self) -> float: ...

    @property
    @abstractmethod
    def size(self) -> int:
        """How many values are its own. Others may follow them."""

    @abstractmethod
    def basis(self, r: FloatArray) -> FloatArray:
        """What the methods below need at these radii, whatever the values."""

    @abstractmethod
    def sampled(self, values: FloatArray, r: FloatArray, basis: FloatArray) -> FloatArray:
        """The profiles, (profiles, radii)."""

    @abstractmethod
    def pulled_back(
        self, by_profile: FloatArray, values: FloatArray, r: FloatArray, basis: FloatArray
    ) -> FloatArray:
        """Slopes in the profiles, (profiles, any, radii), as slopes in the values, (any, size)."""

    @abstractmethod
    def large_changes(self, values: FloatArray) -> FloatArray:
        """Of each value: that at which linear theory ends."""

    def admits(self, values: FloatArray) -> bool:
        """Whether they are tame enough to be handed to the solver."""
        return True

    def terms(self, values: FloatArray, r: FloatArray, basis: FloatArray) -> ComplexArray:
        """The `TERMS` at these radii, in MeV."""
        return self.assembled(self.sampled(values, r, basis))

    def assembled(self, profiles: FloatArray) -> ComplexArray:
        """The `TERMS` from the profiles, both along the first axis."""
        terms = np.zeros((len(TERMS), *profiles.shape[1:]), dtype=complex)
        for name, profile in zip(self.profiles, profiles, strict=True):
            terms[TERMS.index(PROFILES[name][0])] += PROFILES[name][1] * profile
        return terms

    def potential(self, values: FloatArray) -> OpticalPotential:
        return self.as_potential(partial(self._terms_at, values))

    def as_potential(self, terms: Callable[[FloatArray], ComplexArray]) -> OpticalPotential:
        """Of a function that gives all `TERMS` at a vector of radii. It can be pickled."""
        present = {PROFILES[name][0] for name in self.profiles}
        central, *others = (partial(_one_term, terms, k, self.r_max) for k in range(len(TERMS)))
        orbit, parity, slope = (
            x if name in present else None for x, name in zip(others, TERMS[1:], strict=True)
        )
        return OpticalPotential(central, orbit, parity, self.r_max, slope=slope, T_ref=self.T_ref)

    def _terms_at(self, values: FloatArray, r: FloatArray) -> ComplexArray:
        return self.terms(values, r, self.basis(r))


def _one_term(
    terms: Callable[[FloatArray], ComplexArray], index: int, r_max: float, r: FloatArray
) -> ComplexArray:
    radii = np.asarray(r, dtype=float)
    term = terms(np.minimum(radii.ravel(), r_max))[index].reshape(radii.shape)
    return np.where(radii > r_max, 0, term)
