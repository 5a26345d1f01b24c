"""A realistic table that is ours to distribute, as it is computed from a published formula."""

import numpy as np

from marchenko._direct.solver import scatter
from marchenko._physics.channels import Channels
from marchenko._physics.observables import energy_variable
from marchenko._util.arrays import FloatArray

NUCLEONS = Channels.nonrelativistic([("n", "p")], l=["1S0"], projectile="n")

_LAB_ENERGIES = (1, 2, 5, 10, 15, 25, 35, 50, 65, 80, 100, 125, 150, 175, 200, 250, 300, 350)
_ERROR = 0.1  # degrees
_HEADER = """\
# np scattering in the singlet S wave. NOT A MEASUREMENT: computed by marchenko from potential I of
# Malfliet and Tjon, V = (1438.72 exp(-3.11 r) - 513.968 exp(-1.55 r)) / r MeV, r in fm, plus noise.
# The beam is the neutron.
T_lab [MeV],1S0 [deg],error [deg]
"""


def malfliet_tjon_singlet(r: FloatArray) -> FloatArray:
    return NUCLEONS.from_mev((1438.72 * np.exp(-3.11 * r) - 513.968 * np.exp(-1.55 * r)) / r)


def singlet_table() -> str:
    energies = np.array(_LAB_ENERGIES)
    q = np.sqrt(energies / energy_variable(NUCLEONS, np.ones(1), "T_lab"))
    phases = scatter(malfliet_tjon_singlet, NUCLEONS, q, 20.0).observables().delta[:, 0]
    noisy = phases + _ERROR * np.random.default_rng(0).normal(size=q.size)
    return _HEADER + "".join(
        f"{T},{d:.2f},{_ERROR}\n" for T, d in zip(energies, noisy, strict=True)
    )
