from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from marchenko._util.arrays import ComplexArray, FloatArray

VERSION: str
SIMD: str
HBARC: float
MAX_SAMPLES: int
MAX_ARRAY_ELEMENTS: int

class NumericalError(RuntimeError): ...

class Channels:
    @staticmethod
    def relativistic(masses: Sequence[Sequence[float]], l: Sequence[int], /) -> Channels: ...
    @staticmethod
    def nonrelativistic(masses: Sequence[Sequence[float]], l: Sequence[int], /) -> Channels: ...
    @staticmethod
    def from_offsets(offsets: Sequence[float], l: Sequence[int], /) -> Channels: ...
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
def regular_over_outgoing(l: ArrayLike, z: ArrayLike, /) -> ComplexArray: ...

class Potential:
    @staticmethod
    def from_function(values: Callable[[FloatArray], ArrayLike], r_max: float, /) -> Potential: ...
    @staticmethod
    def from_series(edges: FloatArray, series: FloatArray, r_max: float, /) -> Potential: ...

def scatter(
    potential: Potential, channels: Channels, q: FloatArray, tolerance: float, threads: int, /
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
    tolerance: float,
    threads: int,
    /,
) -> tuple[ComplexArray, FloatArray]: ...
def bound_spectrum(
    potential: Potential, channels: Channels, r: FloatArray, tolerance: float, /
) -> list[tuple[float, FloatArray, FloatArray]]: ...
