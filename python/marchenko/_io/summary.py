"""A result of phases in words: its verdict and results, its warnings, and what it rests on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from marchenko._direct.misfit import Misfit
from marchenko._direct.poles import EffectiveRange, Poles, describe_low_energy, pole_facts
from marchenko._direct.reach import reach_in_data, reach_in_potential
from marchenko._inverse.record import Record
from marchenko._physics.channels import Channels, beam_index, wave_names
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.display import Display, display_for, in_unit, printed_unit
from marchenko._physics.observables import elements
from marchenko._physics.wave_labels import channel_labels, element_label
from marchenko._util.layout import Facts, Summary, counted
from marchenko._util.rounding import measured, two_digits

_RADII = 400  # At which the extremes of V are looked for.
_SIGNIFICANT = 3.0  # Errors by which an extreme of V must stand out to be named.
_MOST_ELEMENTS = 3  # of V among the results


def summary_of(
    result: Record,
    display: Display | None = None,
    poles: Poles | None = None,
    low: EffectiveRange | None = None,
) -> Summary:
    """The poles, a and r take longer than the rest, so they are shown only if they are given."""
    data, is_refined = result.data, result.converged is not None
    display = display or display_for(data.channels, data.q.max())
    refinement = {True: "refinement converged", False: "refinement did NOT converge"}
    method = (
        f"Marchenko inversion: method {result.method}, "
        f"r_max = {result.potential.r_max / display.length_size:g} {display.length_unit}, "
        + ("not refined" if result.converged is None else refinement[result.converged])
    )
    results = [
        *(_found_states(result, display) if poles is None else sure_poles(poles, display)),
        ("Low energy", [describe_low_energy(low, display.length_unit)] if low else []),
        ("Potential", list(_describe_extremes(result, display))),
        ("Resolved", describe_resolution(result, display)),
    ]
    details: Facts = [
        *([] if poles is None else other_poles(poles, display)),
        ("Data", [describe_data(data, display)]),
        ("Channels", describe_channels(data.channels)),
        ("Beam", describe_beam(data.channels)),
        ("Method", [method]),
        ("Misfit", describe_misfit(result.misfit)),
        ("Unrefined", describe_misfit(result.unrefined_misfit) if is_refined else []),
        ("Bound states", _compare_states(data, result.recomputed, display)),
        ("Data notes", [display.glossed(own) for own in data.notes if own not in result.assumed]),
        ("Assumed", [*_describe_detail(result, display), *map(display.glossed, result.assumed)]),
    ]
    warnings = list(map(display.glossed, result.warnings))
    return Summary(_phase_verdict(result), results, warnings, details)


def _phase_verdict(result: Record) -> str:
    channels, chi2 = result.data.channels, result.misfit.chi2_per_point
    named = compress(channel_labels(channels), wave_names(channels) if len(channels) > 1 else [1])
    waves = "–".join(named)
    pair = " + ".join(map(str, channels._particles)) * all(channels._particles)
    system = " in ".join(filter(None, (pair, waves))) or counted(len(channels), "channel")
    evidence = f"rms {result.misfit.rms:.2g} in S" if chi2 is None else f"χ² per point {chi2:.2g}"
    outcome = {
        True: "the potential gives the data back",
        False: "the potential does NOT give the data back",
        None: "the potential is not refined, and has no error band",
    }[result.converged]
    return f"{system}: {outcome} ({evidence})"


def sure_poles(found: Poles, display: Display) -> Facts:
    sure = [pole for pole in found if not pole.caveats]
    none = "none that is sure; see below" if found else "none found"
    return pole_facts(sure, display) or [("Poles", [none])]


def other_poles(found: Poles, display: Display) -> Facts:
    """Those with caveats, and where the search looked."""
    doubtful = pole_facts((pole for pole in found if pole.caveats), display)
    size, unit = display.energy_size, printed_unit(display.energy_unit)
    reaches = {"in V": reach_in_potential(found), "in rational fits": reach_in_data(found)}
    searched = [
        f"{name} up to E = {reach.highest / size:.4g} {unit}, for Γ up to "
        + " and ".join(
            f"{two_digits(reach.widest(at) / size)} at E = {two_digits(at / size)}"
            for at in (reach.highest / 10, reach.highest / 2)
        )
        for name, reach in reaches.items()
        if reach
    ]
    ripples = f"left out {counted(found.left_out, 'pole')} that only ripples within the band make"
    return [
        ("Doubtful", [f"{kind.lower()} at {'; '.join(lines)}" for kind, lines in doubtful]),
        ("Pole search", searched + [ripples] * bool(found.left_out)),
    ]


def _found_states(result: Record, display: Display) -> Facts:
    states = sorted(result.recomputed.bound_states, key=lambda state: -state.kappa)
    return [("Bound state", [describe_state(state, display) for state in states])]


def _describe_extremes(result: Record, display: Display) -> Iterator[str]:
    """The well and any higher core of each measured element, where the data fix V."""
    channels, V = result.data.channels, result.potential
    if result.resolved_radius >= V.r_max:
        return
    r = result.resolved_radius + (V.r_max - result.resolved_radius) * np.linspace(0, 1, _RADII) ** 2
    values = in_unit(channels, V(r), display.unit)
    band = 0 * values if result._band is None else in_unit(channels, result._band(r), display.unit)
    known = [own for own in elements(len(channels)) if own[:2] not in result.assumed_elements]
    for a, b, name in known[:_MOST_ELEMENTS]:
        own, sigma = values[:, a, b], band[:, a, b]
        clear = np.where(np.abs(own) > _SIGNIFICANT * sigma, own, 0)
        extremes = {"highest": clear.argmax()} if clear.max() > -clear.min() else {}
        if clear.min() < 0 and (sigma.any() or not extremes):  # Or else it may be a ripple.
            extremes["deepest"] = clear.argmin()
        parts = [
            f"{word} {measured(own[k], sigma[k]) if sigma[k] else f'{own[k]:.3g}'} "
            f"{printed_unit(display.unit)} at {r[k] / display.length_size:.3g} "
            f"{display.length_unit}"
            for word, k in extremes.items()
        ]
        label = f"{element_label(channels, a, b) or f'V{name}'}: " * (len(channels) > 1)
        yield label + (", ".join(parts) or "zero within its band")


def describe_channels(channels: Channels) -> list[str]:
    lines = []
    for a, (l, threshold) in enumerate(zip(channels.l, channels.thresholds, strict=True)):
        line = f"{a + 1}: l = {l}"
        if channels.masses is not None:
            first, second = channels.masses[a]
            line += f", masses {first:.10g} and {second:.10g} MeV, {channels.kinematics}"
        elif channels.offsets is not None:
            line += f", offset {channels.offsets[a]:.10g} fm⁻²"
        line += _describe_force(channels, a)
        lines.append(line + (f", opens at q = {threshold:.6g} fm⁻¹" if threshold else ""))
    return lines


def describe_beam(channels: Channels) -> list[str]:
    if channels.masses is None:
        return []
    both = [
        f"{name} ({mass:.7g} MeV)" if name else f"{mass:.7g} MeV"
        for name, mass in zip(channels._particles, channels.masses[0], strict=True)
    ]
    beam = beam_index(channels)
    by_default = channels._beam is None and len(set(channels.masses[0])) > 1
    why = "; the lighter particle is the default projectile" * by_default
    return [f"{both[beam]} on {both[1 - beam]} at rest{why}"]


def _describe_force(channels: Channels, a: int) -> str:
    if not channels.coulomb or not channels.coulomb[a]:
        return ""
    charges = " of charges {:g} and {:g}".format(*channels.charges[a]) if channels.charges else ""
    radius = channels.charge_radius[a] if channels.charge_radius else 0
    cloud = f"{channels.charge_shape} of radius {radius:.10g} fm" if radius else "points"
    force = f", Coulomb force {channels.coulomb[a]:.10g} fm⁻¹/r{charges} ({cloud})"
    if channels.sommerfeld == "relativistic":
        return f"{force} at the threshold, and η = Z₁Z₂α/v above it"
    return force + " at every energy" * (channels.kinematics == "relativistic")


def describe_data(data: ScatteringData, display: Display) -> str:
    errors = data.sigma is not None and bool(np.any(data.sigma > 0))
    kind = "with correlated" if data.covariance is not None else "with" if errors else "without"
    return f"{data.q.size} energies, {display.span((data.q.min(), data.q.max()))}, {kind} errors"


def describe_resolution(result: Record, display: Display) -> list[str]:
    radius, channels = result.resolved_radius, result.data.channels
    closely = "" if result.converged is None else ", to a fifth of its largest size there"
    if radius >= result.potential.r_max:
        lines = ["The data alone fix V nowhere."]
    elif radius:
        start = f"{two_digits(radius / display.length_size)} {display.length_unit}"
        lines = [f"The data fix V from r = {start} outward{closely}."]
    else:
        lines = ["The data fix V at every radius."]
    if assumed := result.assumed_elements:
        names = (f"V{name}" for a, b, name in elements(len(channels)) if (a, b) in assumed)
        lines.append(f"{', '.join(names)} rest on assumptions, as S has no data for them.")
    return lines


def _describe_detail(result: Record, display: Display) -> list[str]:
    source = "the assumed tail" if result.converged is None else "the prior"
    finest = two_digits(np.pi / (2 * result.data.q.max()) / display.length_size)
    return [
        f"Where the data do not fix V, and in detail finer than {finest} {display.length_unit}, "
        f"it rests on {source}."
    ]


def describe_misfit(misfit: Misfit) -> list[str]:
    lines = [
        f"|ΔS|: rms {misfit.rms:.2e}, largest {misfit.largest:.2e}; "
        f"|ΔT|: rms {misfit.rms / 2:.2e}, largest {misfit.largest / 2:.2e}"
    ]
    if misfit.chi2_per_point is not None:
        lines.append(f"χ² per point: {misfit.chi2_per_point:.3g}")
    return lines


def describe_state(state: BoundState, display: Display) -> str:
    text = f"κ = {measured(state.kappa, state.kappa_sigma)} fm⁻¹"
    if display.channels.masses is not None:
        with np.errstate(invalid="ignore"):  # relativistically, too deep a state has no real energy
            binding = -float(display.channels.energy(1j * state.kappa))
        text += f", B = {display.energy(binding)}" if np.isfinite(binding) else ""
    constants = (measured(*pair) for pair in zip(state.anc, state.anc_sigma, strict=True))
    return f"{text}, anc = ({', '.join(constants)}) fm^-1/2"


def _compare_states(given: ScatteringData, found: ScatteringData, display: Display) -> list[str]:
    if not given.bound_states and not found.bound_states:
        return ["none given, none found"]

    def lines(label: str, states: Iterable[BoundState]) -> list[str]:
        deepest_first = sorted(states, key=lambda state: -state.kappa)
        described = [describe_state(state, display) for state in deepest_first]
        return [f"{label}: {text}" for text in described or ["none"]]

    return lines("given", given.bound_states) + lines("found", found.bound_states)
