"""The resonances and scattering lengths of a real optical potential, for its report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import marchenko as mk
from marchenko._direct.poles import describe_low_energy, pole_facts
from marchenko._optical.single_wave import SingleWave
from marchenko._physics.display import display_for
from marchenko._physics.wave_labels import channel_labels
from marchenko._util.arrays import FloatArray, IntArray
from marchenko._util.layout import Facts
from marchenko._util.progress import Progress

_FELT = 1e-4  # Of |S − 1|: a wave that stays below it at every energy is left out of the phases.
_TURNED = 0.1  # The same for the search. A resonance within the data turns S by far more.
_MOST_SEARCHED = 16  # waves, unless they are named


def felt_waves(
    result: mk.ElasticResult, T_lab: FloatArray, least: float = _FELT
) -> tuple[IntArray, FloatArray]:
    """l and j of the waves up to the last that U scatters by so much."""
    out = mk.elastic(result.potential, result.measurements[0].collision, T_lab)
    is_felt = np.abs(out.S - 1).reshape(-1, out.l.size).max(axis=0) > least
    kept = out.l <= out.l[is_felt].max(initial=0)
    return out.l[kept], out.j[kept]


def wave_facts(
    result: mk.ElasticResult, named: Sequence[SingleWave], T_lab: FloatArray
) -> tuple[Facts, Facts]:
    """Results and details. Unless waves are named: the sure resonances of all, and a and r of s."""
    pair = result.measurements[0].collision
    waves = list(named) or [
        SingleWave(pair, int(l), float(j))
        for l, j in zip(*felt_waves(result, T_lab, _TURNED), strict=True)
    ]
    searched = waves if named else waves[:_MOST_SEARCHED]
    by_energy, doubtful, lengths = [], [], []
    with Progress("finding poles", None) as bar:
        for k, wave in enumerate(searched):
            (label,) = channel_labels(wave.channels)
            bar.update(k / len(searched), label)
            found = result.poles(wave.l, wave.j)
            display = display_for(found.channels, np.inf, "T_lab")
            for pole, (kind, lines) in zip(found, pole_facts(found, display), strict=True):
                if not pole.caveats:
                    by_energy.append((pole.energy.real, kind, f"{label}: {lines[0]}"))
                elif named or pole.energy.real > 0:
                    doubtful.append(f"{label}: {kind.lower()} at {'; '.join(lines)}")
            if named or wave.l == 0:
                low = result.effective_range(wave.l, wave.j)
                lengths.append(f"{label}: {describe_low_energy(low)}")
    labels = ", ".join(channel_labels(wave.channels)[0] for wave in searched)
    sure: Facts = [(kind, [line]) for _, kind, line in sorted(by_energy)]
    none: Facts = [("Poles", ["none that is sure; see below" if doubtful else "none found"])]
    search = f"in {labels}; E and Γ are in the centre of mass"
    return [*(sure or none), ("Low energy", lengths)], [
        ("Doubtful", doubtful),
        ("Pole search", [search]),
    ]
