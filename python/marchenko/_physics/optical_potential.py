"""A complex potential that acts in all partial waves."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from marchenko._util.arrays import (
    ComplexArray,
    FloatArray,
    finite_number,
    numeric_array,
    positive_number,
)

Term = Callable[[FloatArray], ArrayLike]
TERMS = ("central", "spin_orbit", "parity", "slope")  # In the order that the core takes them.


@dataclass(frozen=True)
class OpticalPotential:
    """U = central + 2 l·s spin_orbit + (−1)^l parity + (T_lab − T_ref) slope, without Coulomb's.

    Each term maps an array of radii in fm to complex MeV, or for the slope MeV per MeV, and is
    taken as zero beyond `r_max`. 2 l·s is l for j = l + ½, and −(l + 1) for j = l − ½. Absorption
    is Im U < 0.
    """

    central: Term
    spin_orbit: Term | None = None
    parity: Term | None = None
    r_max: float = 20.0
    _: KW_ONLY
    slope: Term | None = None
    T_ref: float = 0.0
    _breaks: tuple[float, ...] = field(default=(), repr=False)  # Radii of known kinks save time.

    def __post_init__(self) -> None:
        for name in TERMS:
            term = getattr(self, name)
            if not (callable(term) or (term is None and name != "central")):
                raise ValueError(
                    f"{name} is a {type(term).__name__}; give a function that maps radii to MeV, "
                    "such as a scipy.interpolate.CubicSpline through your table"
                )
        vars(self).update(
            r_max=positive_number("r_max", self.r_max), T_ref=finite_number("T_ref", self.T_ref)
        )


def term_names(potential: OpticalPotential) -> list[str]:
    """Those that it has."""
    return [name for name in TERMS if getattr(potential, name) is not None]


def term_values(potential: OpticalPotential, name: str, r: FloatArray) -> ComplexArray:
    """One of those terms at radii up to r_max."""
    try:
        returned = getattr(potential, name)(r)
    except (TypeError, ValueError) as error:  # as `if r < a` and math.exp(r) raise
        error.add_note(f"{name} is called with an array; write it with np.where and np.exp.")
        raise
    if type(returned) is np.ndarray and returned.shape == r.shape and returned.dtype.kind in "fc":
        return returned.astype(complex, copy=False)  # The checks below would add a tenth to a call.
    values = numeric_array(f"{name}(r)", returned, allow_complex=True)
    if values.ndim == 0:
        return np.full(r.shape, values, complex)
    if values.shape != r.shape:
        raise ValueError(f"{name}(r) has shape {values.shape}; return one value for each radius")
    return values.astype(complex, copy=False)
