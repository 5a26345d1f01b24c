"""A result in words: one list of labelled facts, laid out for a terminal or a notebook."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from marchenko._direct.misfit import Misfit
from marchenko._direct.poles import EffectiveRange, Poles
from marchenko._direct.reach import reach_in_data, reach_in_potential
from marchenko._inverse.record import Record
from marchenko._physics.channels import Channels, beam_index
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.observables import elements
from marchenko._physics.units import find_unit, unit_of
from marchenko._util.plain_text import html_text, plain

Facts = list[tuple[str, Sequence[str]]]  # a label and its lines; one without lines is left out

_WIDTH = 100


def title(result: Record) -> str:
    refinement = {
        None: "not refined",
        True: "refinement converged",
        False: "refinement did NOT converge",
    }[result.converged]
    return (
        f"Marchenko inversion: method {result.method}, "
        f"r_max = {result.potential.r_max:g} fm, {refinement}"
    )


def facts(result: Record) -> Facts:
    data, refined = result.data, result.converged is not None
    return [
        ("Channels", describe_channels(data.channels)),
        ("Beam", describe_beam(data.channels)),
        ("Data", [describe_data(data)]),
        ("Misfit", describe_misfit(result.misfit)),
        ("Unrefined", describe_misfit(result.unrefined_misfit) if refined else []),
        ("Bound states", _compare_states(data, result.recomputed)),
        ("Resolved", describe_resolution(result)),
        ("Assumed", result.assumed),
        ("Data notes", [note for note in data.notes if note not in result.assumed]),
        ("Warnings", result.warnings),
    ]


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


def describe_data(data: ScatteringData) -> str:
    errors = data.sigma is not None and bool(np.any(data.sigma > 0))
    kind = "with correlated" if data.covariance is not None else "with" if errors else "without"
    return (
        f"{data.q.size} momenta from {data.q.min():.4g} to {data.q.max():.4g} fm⁻¹, {kind} errors"
    )


def describe_resolution(result: Record) -> list[str]:
    radius, q = result.resolved_radius, float(result.data.q.max())
    source = "the assumed tail" if result.converged is None else "the prior"
    finest = f"detail finer than {np.pi / (2 * q):.2g} fm"
    closely = "" if result.converged is None else ", to a fifth of its largest size there"
    if radius >= result.potential.r_max:
        lines = [f"The data alone fix V nowhere, so it rests on {source} throughout."]
    elif radius:
        lines = [
            f"The data fix V from r = {radius:.2g} fm outward{closely}. What lies inside, and "
            f"{finest}, rest on {source}."
        ]
    else:
        lines = [f"The data fix V at every radius, except for {finest}."]
    if assumed := result.assumed_elements:
        names = (
            f"V{name}" for a, b, name in elements(len(result.data.channels)) if (a, b) in assumed
        )
        lines.append(f"{', '.join(names)} rest on assumptions, as S has no data for them.")
    return lines


def describe_misfit(misfit: Misfit) -> list[str]:
    lines = [
        f"|ΔS|: rms {misfit.rms:.2e}, largest {misfit.largest:.2e}",
        f"|ΔT|: rms {misfit.rms / 2:.2e}, largest {misfit.largest / 2:.2e}",
    ]
    if misfit.chi2_per_point is not None:
        lines.append(f"χ² per point: {misfit.chi2_per_point:.3g}")
    return lines


def describe_state(state: BoundState, channels: Channels) -> str:
    def number(value: float, sigma: float, digits: int) -> str:
        return f"{value:.{digits}g}" + (f" ± {sigma:.2g}" if sigma else "")

    text = f"κ = {number(state.kappa, state.kappa_sigma, 7)} fm⁻¹"
    if channels.masses is not None:
        with np.errstate(invalid="ignore"):  # relativistically, too deep a state has no real energy
            binding = -float(channels.energy(1j * state.kappa))
        text += f", B = {binding:.7g} MeV" if np.isfinite(binding) else ""
    constants = (number(*pair, 6) for pair in zip(state.anc, state.anc_sigma, strict=True))
    return f"{text}, anc = ({', '.join(constants)}) fm^-1/2"


def energy_unit(channels: Channels, wanted: str | None) -> tuple[str, float]:
    """The unit in which to show the energy of a pole, and its size. Without masses that is q²."""
    if channels.masses is None:
        return "fm^-2", 1.0
    found = find_unit(wanted or "", expected=True)
    if wanted and found and found.dimension in ("energy", "level"):
        return wanted, found.factor
    return "MeV", 1.0


def describe_poles(found: Poles, unit: str | None = None) -> list[str]:
    channels, lines = found.channels, []
    unit, size = energy_unit(channels, unit)

    def energy(value: float, sigma: float) -> str:
        return "unknown" if np.isnan(value) else measured(value / size, sigma / size)

    for pole in found:
        line = f"{pole.kind}: E = {energy(pole.energy.real, pole.energy_sigma.real)} {unit}"
        if pole.kind == "resonance":
            if channels.kinematics == "relativistic" and channels.masses:
                line += f", W = {pole.energy.real + sum(channels.masses[0]):.6g} MeV"
            line += f", Γ = {energy(pole.width, pole.width_sigma)} {unit}"
            partial = list(map(energy, pole.partial_widths, pole.partial_widths_sigma))
            line += f", partial widths {', '.join(partial)}" if len(channels) > 1 else ""
        sheet = "".join("+" if sign > 0 else "-" for sign in pole.sheet)
        lines.append("; ".join([f"{line}, sheet ({sheet})", *pole.caveats]))
    if found.left_out:
        lines.append(f"left out: {found.left_out} that only ripples within the band of V make")
    reaches = {
        "the potential was": reach_in_potential(found),
        "rational fits were": reach_in_data(found),
    }
    searched = (
        f"{name} searched up to E = {reach.highest / size:.4g} {unit}, for Γ up to "
        + " and ".join(
            f"{two_digits(reach.widest(at) / size)} at E = {two_digits(at / size)}"
            for at in (reach.highest / 10, reach.highest / 2)
        )
        for name, reach in reaches.items()
        if reach
    )
    return [*(lines or ["none"]), *searched]


def two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):.10g}"


def describe_effective_range(
    low: EffectiveRange, channels: Channels, unit: str = "fm"
) -> list[str]:
    l, size = channels.l[0], unit_of(unit, "length", "length")
    parts = [("a", low.a, low.a_sigma, 2 * l + 1), ("r", low.r, low.r_sigma, 1 - 2 * l)]
    values = (
        f"{name} = {measured(value / size**power, sigma / size**power)} {unit}"
        + (f"^{power}" if l else "")
        for name, value, sigma, power in parts
    )
    form = " (Coulomb-modified)" if channels.coulomb and channels.coulomb[0] else ""
    return [", ".join(values) + form]


def measured(value: float, sigma: float) -> str:
    """With the digits that an error of two digits allows."""
    if not (value and sigma > 0 and np.isfinite(value / sigma)):
        return f"{value:.7g}"
    digits = int(np.clip(np.floor(np.log10(abs(value))) - np.floor(np.log10(sigma)) + 2, 2, 10))
    return f"{float(f'{value:.{digits}g}'):.10g} ± {two_digits(sigma)}"


def as_text(heading: str, listed: Facts) -> str:
    shown = [(label, lines) for label, lines in listed if lines]
    margin = max((len(label) for label, _ in shown), default=0) + 4
    text = [plain(heading)]
    for label, lines in shown:
        for index, line in enumerate(lines):
            text += textwrap.wrap(
                plain(line),
                _WIDTH,
                initial_indent=f"  {'' if index else label}".ljust(margin),
                subsequent_indent=" " * (margin + 2),
                break_long_words=False,
                break_on_hyphens=False,
            )
    return "\n".join(text)


def as_html(heading: str, listed: Facts) -> str:
    style = 'style="text-align:left;vertical-align:top"'
    rows = "".join(
        f"<tr><th {style}>{html_text(label)}</th>"
        f"<td {style}>{'<br>'.join(map(html_text, lines))}</td></tr>"
        for label, lines in listed
        if lines
    )
    return f'<table><tr><th colspan="2" {style}>{html_text(heading)}</th></tr>{rows}</table>'


def _compare_states(given: ScatteringData, found: ScatteringData) -> list[str]:
    if not given.bound_states and not found.bound_states:
        return ["none given, none found"]

    def lines(label: str, states: Iterable[BoundState]) -> list[str]:
        deepest_first = sorted(states, key=lambda state: -state.kappa)
        described = [describe_state(state, given.channels) for state in deepest_first]
        return [f"{label}: {text}" for text in described or ["none"]]

    return lines("given", given.bound_states) + lines("found", found.bound_states)
