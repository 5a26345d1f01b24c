"""The names of channels and of the elements between them, as they are printed."""

import re

from marchenko._physics.channels import Channels, wave_names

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
