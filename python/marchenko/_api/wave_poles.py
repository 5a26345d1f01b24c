"""Poles, bound states, a and r of one wave of a real optical potential, with errors from draws.

With a slope, V depends on the energy. So each is found in the potential of its own energy.
Below the threshold V is held, since no data support a slope that far.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from marchenko._api.derived import rms_distance
from marchenko._api.drawn_poles import band_depth, followed_poles, judged_pole
from marchenko._api.low_energy import low_energy_errors
from marchenko._continuation.consensus import DEEPEST_POLE
from marchenko._core import search_poles
from marchenko._direct.poles import EffectiveRange, Pole, Poles, as_pole, effective_range
from marchenko._direct.solver import native_potential, states_and_doubts
from marchenko._optical.single_wave import SingleWave, WaveWell
from marchenko._physics.channels import Channels
from marchenko._physics.data import BoundState
from marchenko._util.arrays import FloatArray, frozen

_ENERGY_STEP = 0.02  # MeV, for slopes in the energy. It moves V by a few keV.
_NEWTON_STEPS = 3  # The pole is all but linear in the energy at which V is taken.
_BEYOND_DATA = 1.2  # Times their highest momentum: how far the search goes.


def wave_poles(
    wave: SingleWave,
    wells: Sequence[WaveWell],
    energies: FloatArray,
    resolved_radius: float,
    threads: int,
) -> Poles:
    """`wells` are the result's and then the draws'. `energies` are the data's, in the c.m."""
    channels, (own, *draws) = wave.channels, wells
    last_q = float(wave.momenta(energies[-1:] * wave.lab_per_cm)[0])
    q_max = _BEYOND_DATA * last_q
    middle, r_max = float(energies[0] + energies[-1]) / 2, float(own.edges[-1])
    V, *others = (well.frozen_at(middle) for well in wells)
    limit = band_depth(V, others, resolved_radius, q_max)

    def search(energy: float) -> tuple[list[Pole], float]:
        sampled = native_potential(own.frozen_at(energy), channels, r_max)
        native, depth = search_poles(sampled, channels._native, q_max, limit, [], threads)
        return list(map(as_pole, native)), depth

    poles, depth = search(0)
    if own.slope.any():
        above = (pole for pole in search(middle)[0] if pole.energy.real > 0)
        poles = [pole for pole in poles if pole.energy.real <= 0]
        poles += [_settled_pole(own, channels, q_max, pole, middle) for pole in above]
    found = []
    for pole in poles:
        deeper = sum(x.kind == "bound" and x.q.imag > pole.q.imag for x in poles)
        followed = [_in_draw(well, channels, q_max, pole, deeper) for well in draws]
        drawn = judged_pole(pole, followed, r_max, is_searched=True)
        if not drawn.is_ripple:
            caveats = _place_caveats(pole, energies, last_q, is_lost=drawn.is_lost)
            found.append(replace(drawn.pole, caveats=(*pole.caveats, *caveats)))
    found.sort(key=lambda pole: pole.energy.real)
    return Poles(found, channels, q_max, depth, left_out=len(poles) - len(found))


def _in_draw(
    well: WaveWell, channels: Channels, q_max: float, pole: Pole, deeper: int
) -> Pole | None:
    """A bound state is known by how many lie below it, since no data hold it in its place."""
    if pole.kind == "bound":
        return followed_poles(well.frozen_at(0), channels, q_max, [(0, pole.q)] * (deeper + 1))[-1]
    return _at_own_energy(well, channels, q_max, pole, max(pole.energy.real, 0))


def _settled_pole(
    well: WaveWell, channels: Channels, q_max: float, pole: Pole, energy: float
) -> Pole:
    """From the pole that V has at that energy."""
    for _ in range(_NEWTON_STEPS):
        pole = _at_own_energy(well, channels, q_max, pole, energy) or pole
        energy = max(pole.energy.real, 0)
    return pole


def _at_own_energy(
    well: WaveWell, channels: Channels, q_max: float, near: Pole, energy: float
) -> Pole | None:
    """If V at the energy x has its pole at F(x), the true one solves E = F(E), for complex E."""

    def follow(pole: Pole, x: float) -> Pole | None:
        place = pole.sheet.count(-1), pole.q
        return followed_poles(well.frozen_at(x), channels, q_max, [place])[0]

    pole = follow(near, energy)
    if pole is None or not (energy and well.slope.any()):
        return pole
    below, above = (follow(pole, energy + step) for step in (-_ENERGY_STEP, _ENERGY_STEP))
    if below is None or above is None:
        return None
    slope = (above.energy - below.energy) / (2 * _ENERGY_STEP)
    curvature = (above.energy + below.energy - 2 * pole.energy) / _ENERGY_STEP**2
    shift = (pole.energy - energy) / (1 - slope)
    shift += curvature * shift**2 / 2 / (1 - slope)
    true, factor = energy + shift, 1 / (1 - slope - curvature * shift)
    return replace(
        pole,
        q=complex(pole.q * np.sqrt(true / pole.energy)),
        energy=true,
        width=-2 * true.imag,
        residues=frozen(pole.residues * factor),
        partial_widths=frozen(pole.partial_widths * abs(factor)),
    )


def _place_caveats(
    pole: Pole, energies: FloatArray, last_q: float, *, is_lost: bool
) -> Iterator[str]:
    if is_lost:
        yield "is missing from many draws"
    if pole.kind == "bound":
        yield "rests on the shape and the family of U, and Pauli's principle may forbid it"
    elif not energies[0] <= pole.energy.real <= energies[-1]:
        yield "lies outside the energies of the data"
    if -pole.q.imag > DEEPEST_POLE * last_q:
        yield "is too broad for the data to show, so it rests on the shape of U"


def wave_effective_range(wave: SingleWave, wells: Sequence[WaveWell]) -> EffectiveRange:
    def expansion(well: WaveWell) -> EffectiveRange:
        channels, r_max = wave.channels, float(well.edges[-1])
        low = effective_range(well.frozen_at(0), channels, r_max)
        if not well.slope.any():
            return low
        # The change of −1/a with the energy is a further term in q².
        above = effective_range(well.frozen_at(_ENERGY_STEP), channels, r_max)
        square = wave.momenta(np.array([_ENERGY_STEP * wave.lab_per_cm]))[0] ** 2
        return replace(low, r=low.r + 2 * (1 / low.a - 1 / above.a) / float(square))

    own, *others = map(expansion, wells)
    a_sigma, r_sigma = low_energy_errors(own, others)
    return replace(own, a_sigma=a_sigma, r_sigma=r_sigma)


def wave_bound_states(
    wave: SingleWave, wells: Sequence[WaveWell], energies: FloatArray
) -> list[BoundState]:
    """Those of V in the middle of these energies. The errors hold its change over them."""
    at = [(energies[0] + energies[-1]) / 2, *np.linspace(energies[0], energies[-1], len(wells) - 1)]
    own, *others = (
        states_and_doubts(well.frozen_at(energy), wave.channels, float(well.edges[-1]))[0]
        for well, energy in zip(wells, at, strict=True)
    )
    found = []
    for k, state in enumerate(own):
        # A draw that has lost this state has it at the threshold.
        drawn = [(x[k].kappa, x[k].anc[0]) if k < len(x) else (0, 0) for x in others]
        kappa_sigma, anc_sigma = rms_distance([state.kappa, state.anc[0]], drawn)
        found.append(
            BoundState(state.kappa, state.anc, kappa_sigma=kappa_sigma, anc_sigma=anc_sigma)
        )
    return found
