"""What S does off the real axis and at the threshold: poles, and the effective range."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from marchenko._core import effective_range as native_effective_range, search_poles, survey_radius
from marchenko._direct.solver import native_potential
from marchenko._physics.channels import Channels
from marchenko._physics.display import Display, display_for, printed_unit
from marchenko._physics.potential import PotentialFunction
from marchenko._physics.units import unit_of
from marchenko._physics.wave_labels import channel_labels
from marchenko._util.arrays import (
    ComplexArray,
    FloatArray,
    ReadOnlyArrays,
    frozen,
    positive_number,
    real_vector,
)
from marchenko._util.errors import warn_all
from marchenko._util.layout import Facts, Summary, counted
from marchenko._util.rounding import measured
from marchenko._util.threads import thread_count

PoleKind = Literal["bound", "virtual", "resonance"]
NativePole = tuple[int, ComplexArray, complex, float, ComplexArray, FloatArray, float, float]

_FIRST_PHASE = 10.0  # The least default q_max, times the radius within which V acts.
_WIDTH_ACCURACY = 1e-4  # Relative. A width that rounding may move by more gets a caveat.
_KINDS = {"bound": "Bound state", "virtual": "Virtual state", "resonance": "Resonance"}
_UNDERFLOW = "has no width, or one too small for a double"


@dataclass(frozen=True, eq=False, kw_only=True)
class Pole(ReadOnlyArrays):
    """A pole of S. Energies are in MeV above the first threshold, or without masses q² in fm⁻².

    Each `_sigma` is one standard deviation, and zero unless the pole is a result's. A complex one
    holds those of the real and of the imaginary part.
    """

    kind: PoleKind
    q: complex  # of the first channel, in fm⁻¹
    sheet: tuple[int, ...]  # the sign of each channel's Im q
    energy: complex  # E − i width/2
    width: float
    residues: ComplexArray = field(repr=False)  # (n, n); T → residues/(energy − E)
    partial_widths: FloatArray = field(repr=False)  # (n,); 2 |residues| on the open diagonal
    cut_shift: float  # About how far the energy would move if V went on beyond r_max.
    caveats: tuple[str, ...] = ()  # Why it should not be published as it stands.
    q_sigma: complex = field(default=0j, repr=False)
    energy_sigma: complex = 0j
    width_sigma: float = field(default=0.0, repr=False)
    residues_sigma: ComplexArray = field(repr=False)
    partial_widths_sigma: FloatArray = field(repr=False)


class Poles(list[Pole]):
    """Poles by rising energy, from a search up to `q_max` and `depth` below the real axis.

    For a result, rational fits to the data were searched down to `data_depth`, and `left_out`
    counts the poles of the potential that are only ripples within its band.
    """

    def __init__(
        self,
        found: Iterable[Pole],
        channels: Channels,
        q_max: float,
        depth: float,
        *,
        data_depth: float = 0.0,
        left_out: int = 0,
    ) -> None:
        super().__init__(found)
        self.channels, self.q_max, self.depth = channels, q_max, depth
        self.data_depth, self.left_out = data_depth, left_out

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        display = display_for(self.channels, self.q_max)
        searched = display.span((0, self.q_max))
        return Summary(f"{counted(len(self), 'pole')} for {searched}", pole_facts(self, display))


@dataclass(frozen=True, kw_only=True)
class EffectiveRange:
    """q^(2l+1) cot δ = −1/a + r q²/2 + …, in powers of fm; with charges, its Coulomb form."""

    a: float
    r: float
    a_sigma: float = 0.0  # zero unless it is a result's
    r_sigma: float = 0.0
    _l: int = field(default=0, compare=False)
    _is_charged: bool = field(default=False, compare=False)

    def __repr__(self) -> str:
        return f"<EffectiveRange {describe_low_energy(self)}>"


def poles(
    V: PotentialFunction,
    channels: Channels,
    r_max: float,
    q_max: float | None = None,
    *,
    depth: float | None = None,
    sheet: Sequence[int] | None = None,
    threads: int | None = None,
) -> Poles:
    """The bound states, and the virtual states and resonances up to Re q = `q_max`.

    By default `q_max` is twice the momentum of V's own depth or height. The search covers the
    sheets that join the physical one, or the one `sheet` whose signs of Im q_a are given. It goes
    as far below the real axis as the end of V allows, or to `depth`; the list that it returns says
    how far. A larger `r_max` sees deeper. Poles that the cut at `r_max` makes are left out.
    """
    doubts: list[str] = []
    potential = native_potential(V, channels, r_max, doubts)
    if q_max is None:
        q_max = _own_momentum(V, channels, survey_radius(potential))
    highest = positive_number("q_max", q_max)
    limit = np.inf if depth is None else positive_number("depth", depth)
    native, reached = search_poles(
        potential, channels._native, highest, limit, sheet_signs(sheet), thread_count(threads)
    )
    found = Poles(map(as_pole, native), channels, highest, reached)
    doubts += [
        f"The resonance at E = {pole.energy.real:.8g} {caveat}. Its decay cancels, or it lies too "
        "close to another pole or a threshold; do not quote that width."
        for pole in found
        for caveat in pole.caveats
        if caveat != _UNDERFLOW
    ]
    warn_all(doubts)
    return found


def effective_range(V: PotentialFunction, channels: Channels, r_max: float) -> EffectiveRange:
    """The scattering length and effective range of the first channel, for any l and charges."""
    doubts: list[str] = []
    a, r = native_effective_range(native_potential(V, channels, r_max, doubts), channels._native)
    warn_all(doubts)
    is_charged = bool(channels.coulomb and channels.coulomb[0])
    return EffectiveRange(a=a, r=r, _l=channels.l[0], _is_charged=is_charged)


def describe_low_energy(low: EffectiveRange, unit: str = "fm") -> str:
    size = unit_of(unit, "length", "length")
    parts = ("a", low.a, low.a_sigma, 2 * low._l + 1), ("r", low.r, low.r_sigma, 1 - 2 * low._l)
    values = (
        f"{name} = {measured(value / size**power, sigma / size**power)} {printed_unit(unit, power)}"
        for name, value, sigma, power in parts
    )
    return ", ".join(values) + " (Coulomb-modified)" * low._is_charged


def pole_facts(found: Iterable[Pole], display: Display) -> Facts:
    """For each its kind, and its values and caveats in words."""
    return [(_KINDS[pole.kind], [*_pole_lines(pole, display), *pole.caveats]) for pole in found]


def _pole_lines(pole: Pole, display: Display) -> Iterator[str]:
    channels, energy, sigma = display.channels, pole.energy.real, pole.energy_sigma.real
    line = f"E = {display.energy(energy, sigma)}"
    if pole.kind == "resonance":
        if channels.kinematics == "relativistic" and channels.masses and display.symbol != "E_cm":
            line = f"W = {display.energy(energy + sum(channels.masses[0]), sigma)}"
        line += f", Γ = {display.energy(pole.width, pole.width_sigma)}"
        if "lab" in display.symbol and energy > 0:
            line += f", at {display.position(energy, sigma)}"
    sheet = f"sheet ({''.join('+' if sign > 0 else '-' for sign in pole.sheet)})"
    if len(channels) == 1 or pole.kind == "bound":
        yield line
    elif pole.kind == "virtual":
        yield f"{line}, {sheet}"
    else:
        widths = map(display.energy, pole.partial_widths, pole.partial_widths_sigma)
        named = zip(widths, channel_labels(channels), pole.sheet, strict=True)
        listed = ", ".join(f"{width} in {name}" for width, name, sign in named if sign < 0)
        yield from (line, f"{sheet}, partial widths {listed}")


def sheet_signs(sheet: Sequence[int] | None) -> list[int]:
    signs = [] if sheet is None else real_vector("sheet", sheet).tolist()
    if not set(signs) <= {1, -1}:
        raise ValueError(f"sheet is {sheet!r}; give the sign of each channel's Im q, as in (-1, 1)")
    return list(map(int, signs))


def as_pole(native: NativePole) -> Pole:
    kind, momenta, energy, width, residues, partial_widths, cut_shift, width_error = native
    is_bound = get_args(PoleKind)[kind] == "bound"
    # A closed channel has no residue, which tells its sign even if a width underflows.
    radiates = ~np.isnan(residues.diagonal()) & (not is_bound)
    return Pole(
        kind=get_args(PoleKind)[kind],
        q=complex(momenta[0]),
        sheet=tuple(np.where(radiates, -1, 1).tolist()),
        energy=energy,
        width=width,
        residues=frozen(residues),
        partial_widths=frozen(partial_widths),
        cut_shift=cut_shift,
        caveats=_width_caveats(width, width_error),
        residues_sigma=frozen(np.zeros_like(residues)),
        partial_widths_sigma=frozen(np.zeros_like(partial_widths)),
    )


def _width_caveats(width: float, error: float) -> tuple[str, ...]:
    if error <= _WIDTH_ACCURACY * width:
        return ()
    if max(width, error) * _WIDTH_ACCURACY < np.finfo(float).tiny:
        return (_UNDERFLOW,)
    if width == 0:
        return (f"has a width under about {error:.1g}, which is lost in rounding",)
    return (f"has a width that is uncertain by {error / width:.1g} of itself",)


def _own_momentum(V: PotentialFunction, channels: Channels, radius: float) -> float:
    r = radius * np.linspace(0, 1, 1001)[1:]
    size = np.abs(np.reshape(V(r), (r.size, -1))).max(axis=1)
    if not size.any():
        return _FIRST_PHASE / radius
    area = np.cumsum(np.sqrt(size))
    reach = r[
        np.searchsorted(area, area[-1] / 2)
    ]  # Inside lies any core, which holds no resonance.
    height = size[r >= reach].max() + channels.thresholds[-1] ** 2
    return float(max(2 * np.sqrt(height), _FIRST_PHASE / (2 * reach)))
