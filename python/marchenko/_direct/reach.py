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
    edges: list[ComplexArray]  # The energies E − iΓ/2 along the bottom of what was searched.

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
            momenta = np.linspace(0, last, _POINTS)[1:] - 1j * min(found.depth, found.q_max)
            edges.append(complex_energy(channels, first_momentum(channels, opened - 1, momenta))[0])
    return Reach(_highest(found), edges)


def reach_in_data(found: Poles) -> Reach | None:
    """That of the rational fits, if there were any."""
    q = np.linspace(0, found.q_max, _POINTS)
    edge = complex_energy(found.channels, q - 1j * np.minimum(found.data_depth, q))[0]
    return Reach(_highest(found), [edge]) if found.data_depth else None


def _highest(found: Poles) -> float:
    return float(complex_energy(found.channels, found.q_max)[0].real)
