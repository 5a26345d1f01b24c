"""Which elements of a matrix a plot draws, and what it calls them and its axis of energy."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from marchenko._physics.channels import Channels
from marchenko._physics.collision import Collision
from marchenko._physics.observables import elements
from marchenko._physics.wave_labels import channel_labels, element_label
from marchenko.plot._canvas import finish_figure, raised, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CHANNELS = 4  # Ten elements, which fill a page.
ANGLE_LABEL = r"$\theta_\mathrm{cm}$ [deg]"
_X_LABELS = {
    "q": ("q", "fm^-1"),
    "E_cm": (r"E_\mathrm{cm}", "MeV"),
    "W": ("W", "MeV"),
    "T_lab": (r"T_\mathrm{lab}", "MeV"),
    "p_lab": (r"p_\mathrm{lab}", "MeV/$c$"),
}


class ShownElement(NamedTuple):
    a: int
    b: int
    subscript: str  # In TeX, if the name does not say which element it is.
    name: str | None


def shown_elements(channels: Channels) -> list[ShownElement]:
    if len(channels) == 1:
        return [ShownElement(0, 0, "", channel_labels(channels)[0].replace("l =", "$l$ ="))]
    return [
        ShownElement(a, b, "" if (name := element_label(channels, a, b)) else f"_{{{index}}}", name)
        for a, b, index in elements(min(len(channels), MOST_CHANNELS))
    ]


def energy_label(x: str) -> str:
    name, _, unit = x.removesuffix("]").partition(" [")
    symbol, usual = _X_LABELS[name]
    return with_unit(f"${symbol}$", unit or usual)


def pair_label(pair: Collision) -> str:
    """As in α + ⁴⁰Ca."""
    text = re.sub(r"\b\d+(?=[A-Z][a-z]?\b)", lambda mass: raised(mass[0]), str(pair))
    return text.replace("alpha", "α").replace("pi", "π")


def angle_ticks(axes: Axes) -> None:
    """At multiples of 30° if there is room for three, and within 0° to 180°."""
    low, high = axes.set_xlim(*np.clip(axes.get_xlim(), 0, 180))
    if high - low > 100:
        axes.set_xticks([angle for angle in range(0, 181, 30) if low <= angle <= high])


def finish_page(figure: Figure, channels: Channels) -> Figure:
    note = f"the first {MOST_CHANNELS} of {len(channels)} channels"
    return finish_figure(figure, note * (len(channels) > MOST_CHANNELS))
