"""The names of channels and of the elements between them, as they are printed."""

import re
from collections.abc import Sequence

from marchenko._physics.channels import Channels, wave_names
from marchenko._physics.particles import full_wave, wave_l

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def wave_label(name: str) -> str:
    """³S₁ for the `full_wave` 3S1, S₃₁ for S31, and p₃/₂ for P3/2."""
    spin, letter, rest = re.split("([A-Z])", name, maxsplit=1)
    is_nucleon = not spin and rest.endswith("/2")
    return (
        spin.translate(_RAISED)
        + (letter.lower() if is_nucleon else letter)
        + rest.translate(_LOWERED)
    )


def channel_labels(channels: Channels) -> list[str]:
    """Each channel's wave if it was named, as in ³S₁. The others are "l = 2" or "channel 2"."""
    names = wave_names(channels)
    if names == (None,):
        return [f"l = {channels.l[0]}"]
    return [
        f"channel {a}"
        if name is None
        else wave_label(name) + f" (channel {a})" * (names.count(name) > 1)
        for a, name in enumerate(names, 1)
    ]


def element_label(channels: Channels, a: int, b: int) -> str | None:
    """³S₁ on the diagonal and ³S₁–³D₁ off it. None if no wave was named, so V₁₂ says as much."""
    if not any(wave_names(channels)):
        return None
    labels = channel_labels(channels)
    return labels[a] if a == b else f"{labels[a]}–{labels[b]}"


def why_uncoupled(waves: Sequence[str]) -> str | None:
    """What keeps named waves of one pair of particles apart. A bare l says too little."""
    named = {name: l for name in map(full_wave, waves) if name and (l := wave_l(name)) is not None}
    for quantity, values in (
        ("J", {_twice_j(name) for name in named}),
        ("parity", {l % 2 for l in named.values()}),
    ):
        if len(values) > 1:
            return f"these waves differ in {quantity}, so no force couples them"
    return None


def _twice_j(name: str) -> int:
    spin, rest = re.split("[A-Z]", name, maxsplit=1)
    if rest.endswith("/2"):
        return int(rest[:-2])
    return 2 * int(rest) if spin else int(rest[1:])  # P33 gives 2I, and then 2J.
