"""How far below the real axis a search for poles could see, in energy and width."""

from dataclasses import dataclass

import numpy as np

from marchenko._continuation.surface import complex_energy, first_momentum, joining_sheets
from marchenko._direct.poles import Poles
from marchenko._util.arrays import ComplexArray

_POINTS = 201


@dataclass(frozen=True, eq=False)
class Reach:
    highest: float  # energy
    edges: list[ComplexArray]  # The energies E − iΓ/2 along the outline of what was searched.

    def widest(self, energy: float) -> float:
        """The Γ on the edge that is nearest to this energy."""
        points = np.concatenate(self.edges)
        return float(-2 * points[np.argmin(np.abs(points.real - energy))].imag)


def reach_in_potential(found: Poles) -> Reach:
    """On each sheet that joins the physical one. The depth counts in its highest open channel."""
    channels, edges = found.channels, []
    for opened, low, high in joining_sheets(channels):
        if low < found.q_max:
            last = channels.momenta([min(high, found.q_max)])[0, opened - 1].real
            momenta = _outline(last, min(found.depth, found.q_max))
            edges.append(complex_energy(channels, first_momentum(channels, opened - 1, momenta))[0])
    return Reach(_highest(found), edges)


def reach_in_data(found: Poles) -> Reach | None:
    """That of the rational fits, if there were any."""
    q = _outline(found.q_max, found.data_depth)
    edge = complex_energy(found.channels, q.real + 1j * np.maximum(q.imag, -q.real))[0]
    return Reach(_highest(found), [edge]) if found.data_depth else None


def _outline(last: float, depth: float) -> ComplexArray:
    """The bottom and the right side of a rectangle of momenta."""
    steps = np.linspace(0, 1, _POINTS)[1:]
    return np.append(last * steps - 1j * depth, last - 1j * depth * steps[::-1])


def _highest(found: Poles) -> float:
    return float(complex_energy(found.channels, found.q_max)[0].real)
