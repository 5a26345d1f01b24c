from collections.abc import Callable, Sequence
from typing import ClassVar

from numpy.typing import ArrayLike

from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray, IntArray

VERSION: str
SIMD: str
HBARC: float
MAX_SAMPLES: int
MAX_ARRAY_ELEMENTS: int
LONGEST_SEARCH: float

class NumericalError(RuntimeError): ...

class ChargeShape:
    sphere: ClassVar[ChargeShape]
    gaussian: ClassVar[ChargeShape]

class Channels:
    @staticmethod
    def relativistic(masses: Sequence[Sequence[float]], l: Sequence[int], /) -> Channels: ...
    @staticmethod
    def nonrelativistic(masses: Sequence[Sequence[float]], l: Sequence[int], /) -> Channels: ...
    @staticmethod
    def from_offsets(offsets: Sequence[float], l: Sequence[int], /) -> Channels: ...
    def with_excitations(self, energies: Sequence[float], /) -> Channels: ...
    def with_coulomb(
        self, strengths: Sequence[float], radii: Sequence[float], shape: ChargeShape, /
    ) -> Channels: ...
    def with_charges(
        self, charges: Sequence[Sequence[float]], radii: Sequence[float], shape: ChargeShape, /
    ) -> Channels: ...
    def with_relativistic_sommerfeld(self) -> Channels: ...
    def coulomb_at(self, channel: int, momentum: complex, /) -> complex: ...
    def coulomb(self, channel: int, /) -> float: ...
    def coulomb_potential(self, channel: ArrayLike, r: ArrayLike, /) -> FloatArray: ...
    def point_charge_radius(self, channel: int, /) -> float: ...
    def threshold(self, channel: int, /) -> float: ...
    def max_kappa(self) -> float: ...
    def momenta(self, q: ArrayLike, /) -> ComplexArray: ...
    def slopes(self, q: ArrayLike, /) -> ComplexArray: ...

_TermArrays = tuple[ComplexArray, ComplexArray, ComplexArray | None]

class Kernel:
    def __init__(
        self, l: Sequence[int], cutoff: float, cut: _TermArrays | None, uncut: _TermArrays | None, /
    ) -> None: ...
    def values(self, x: FloatArray, y: FloatArray, threads: int, /) -> FloatArray: ...
    def solve(self, r_min: float, r_max: float, threads: int, /) -> MarchenkoSolution: ...

class MarchenkoSolution:
    def singular_radius(self) -> float: ...
    def potential(self, radii: FloatArray, threads: int, /) -> FloatArray: ...

def bound_state_term(
    channels: Channels, kappa: float, anc: FloatArray, /
) -> tuple[ComplexArray, ComplexArray]: ...
def scaled_hankel(l: ArrayLike, z: ArrayLike, /) -> ComplexArray: ...
def coulomb_functions(l: int, eta: float, rho: float, /) -> list[float]: ...
def whittaker_function(l: int, eta: float, rho: float, /) -> list[float]: ...
def regular_over_outgoing(l: ArrayLike, z: ArrayLike, /) -> ComplexArray: ...

class Potential:
    @staticmethod
    def from_function(values: Callable[[FloatArray], ArrayLike], r_max: float, /) -> Potential: ...
    @staticmethod
    def from_series(edges: FloatArray, series: FloatArray, r_max: float, /) -> Potential: ...

def scatter(
    potential: Potential,
    channels: Channels,
    q: FloatArray,
    tolerance: float,
    threads: int,
    imaginary: Potential | None = None,
    /,
) -> ComplexArray: ...
def wave_functions(
    potential: Potential,
    channels: Channels,
    q: ArrayLike,
    r: FloatArray,
    tolerance: float,
    threads: int,
    /,
) -> ComplexArray: ...
def sensitivity(
    potential: Potential,
    channels: Channels,
    q: FloatArray,
    r: FloatArray,
    basis: FloatArray,
    wanted: BoolArray,
    spare: int,
    tolerance: float,
    threads: int,
    /,
) -> FloatArray: ...
def bound_spectrum(
    potential: Potential, channels: Channels, r: FloatArray, tolerance: float, /
) -> list[tuple[float, FloatArray, FloatArray]]: ...
def wave_phases(
    potential: Potential, channels: Channels, q: FloatArray, tolerance: float, /
) -> FloatArray: ...

class Collision:
    def __init__(
        self,
        beam_mass: float,
        target_mass: float,
        charge_product: float,
        charge_radius: float,
        spin_half: bool,
        identical: bool,
        relativistic: bool,
        /,
    ) -> None: ...
    def motion(self, t_lab: float, /) -> tuple[float, float, float]: ...

class OpticalPotential:
    def __init__(
        self,
        terms: Sequence[Callable[[FloatArray], ArrayLike] | None],
        t_ref: float,
        r_max: float,
        breaks: Sequence[float],
        /,
    ) -> None: ...

_Waves = tuple[IntArray, FloatArray, ComplexArray, FloatArray, FloatArray, ComplexArray]

def partial_waves(
    potential: OpticalPotential,
    collision: Collision,
    t_lab: FloatArray,
    tolerance: float,
    threads: int,
    /,
) -> _Waves: ...

class ElasticSolver:
    def __init__(
        self,
        typical: OpticalPotential,
        collision: Collision,
        t_lab: FloatArray,
        tolerance: float,
        threads: int,
        /,
    ) -> None: ...
    def radii(self) -> FloatArray: ...
    def weights(self) -> FloatArray: ...
    def solve(self, terms: ComplexArray, differentiate: bool, threads: int, /) -> _Waves: ...

class Points:
    def __init__(
        self,
        collision: Collision,
        t_lab: FloatArray,
        energy: IntArray,
        angles: ArrayLike,
        waves: int,
        /,
    ) -> None: ...
    def observe(
        self, s: ComplexArray, transmission: FloatArray | None, /
    ) -> tuple[FloatArray, FloatArray]: ...
    def differentiate(self, s: ComplexArray, quantities: ArrayLike, /) -> ComplexArray: ...

class RatioProblem:
    def __init__(
        self,
        top: ComplexArray,
        bottom: ComplexArray,
        T: ComplexArray,
        sigma: FloatArray,
        has_phase: bool,
        factor_weight: float,
        /,
    ) -> None: ...
    def fit(self, start: FloatArray, /) -> tuple[FloatArray, float]: ...
    def slopes(self, parameters: FloatArray, /) -> FloatArray: ...

_NativePole = tuple[int, ComplexArray, complex, float, ComplexArray, FloatArray, float, float]

def survey_radius(potential: Potential, /) -> float: ...
def search_poles(
    potential: Potential,
    channels: Channels,
    q_max: float,
    depth: float,
    sheet: Sequence[int],
    threads: int,
    /,
) -> tuple[list[_NativePole], float]: ...
def follow_poles(
    potential: Potential,
    channels: Channels,
    q_max: float,
    depth: float,
    guesses: Sequence[tuple[int, complex]],
    /,
) -> list[_NativePole | None]: ...
def effective_range(potential: Potential, channels: Channels, /) -> tuple[float, float]: ...
