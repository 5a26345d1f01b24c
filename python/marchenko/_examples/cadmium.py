"""Cross sections that are ours to distribute, as they are computed from a known potential."""

import numpy as np

from marchenko._direct.elastic import elastic
from marchenko._physics.collision import Collision
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._util.arrays import ComplexArray, FloatArray

CADMIUM_PAIR = Collision("p", "112Cd", charge_radius=6.15)

_T_LAB = 27.9  # MeV
_ANGLES = np.arange(15.0, 166, 3)
_ERRORS = 0.02, 0.01  # Of σ, relative, and of A_y.
_SIZE = 112 ** (1 / 3)
_HEADER = """\
# Protons on 112Cd. NOT A MEASUREMENT: computed by marchenko from a Woods-Saxon potential with
# absorption and a spin-orbit term, plus noise.
T_lab [MeV],theta_cm [deg],sigma [mb/sr],error [mb/sr],A_y,error
"""


def _woods_saxon(r: FloatArray, radius: float, diffuseness: float) -> FloatArray:
    return np.asarray(1 / (1 + np.exp((r - radius * _SIZE) / diffuseness)))


def _cadmium_central(r: FloatArray) -> ComplexArray:
    outer = _woods_saxon(r, 1.32, 0.61)
    return np.asarray(-52.2 * _woods_saxon(r, 1.18, 0.75) - 1j * outer * (2.8 + 33.3 * (1 - outer)))


def _cadmium_spin_orbit(r: FloatArray) -> FloatArray:
    inner = _woods_saxon(r, 1.01, 0.75)
    return np.asarray(-12.4 * inner * (1 - inner) / (0.75 * np.hypot(r, 0.5)))


CADMIUM_POTENTIAL = OpticalPotential(_cadmium_central, _cadmium_spin_orbit)


def cadmium_table() -> str:
    out, (share, error) = elastic(CADMIUM_POTENTIAL, CADMIUM_PAIR, _T_LAB, _ANGLES), _ERRORS
    noise = np.random.default_rng(0).normal(size=(2, _ANGLES.size))
    sigma, A_y = out.cross_section * (1 + share * noise[0]), out.analysing_power + error * noise[1]
    return _HEADER + "".join(
        f"{_T_LAB},{angle:g},{x:.4g},{share * x:.2g},{y:.3f},{error}\n"
        for angle, x, y in zip(_ANGLES, sigma, A_y, strict=True)
    )
