"""The two calculations of the paper: its Gaussian test, and the πN wave S31."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from marchenko._direct.solver import scatter
from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.completion import complete
from marchenko._inverse.kernel.sinc import PAPER_REACH, SincFit, sinc_kernel
from marchenko._inverse.solve.equation import potential_from_kernel
from marchenko._physics.channels import Channels
from marchenko._physics.data import ScatteringData
from marchenko._physics.observables import energy_variable
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._physics.screening import screen
from marchenko._util.arrays import ComplexArray, FloatArray
from marchenko._util.threads import serial_blas

# πN, and N with a quasiparticle of three pion masses.
CHANNELS = Channels.relativistic([(939.0, 139.6), (939.0, 418.8)], l=[0, 0])
GAUSSIAN_MOMENTA = 0.0491 * np.arange(1.0, 401)
CUTS = (8.0, 4.0)  # fm
# The lab kinetic energies, in MeV, between which the paper places the resonance of S31.
RESONANCE_REGION = (700.0, 1000.0)

_GAUSSIAN_RANGE = 4.0  # fm; the potential is 2e-14 fm⁻² there


@dataclass(frozen=True, eq=False)
class Experiment:
    """Data, and what the paper's method and model make of them."""

    samples: Samples
    fit: SincFit
    potential: Potential
    assumed: tuple[str, ...]

    def elastic_t(self, q: FloatArray, cut: float) -> ComplexArray:
        """T₁₁ of the potential when it is cut off at this radius."""
        S = scatter(self.potential, self.samples.channels, q, cut, tol=1e-6).S
        return np.asarray((S[:, 0, 0] - 1) / 2j)


def gaussian(r: FloatArray) -> FloatArray:
    return np.asarray(np.exp(-2 * r**2)[:, None, None] * np.full((2, 2), -1.5))


def gaussian_data(q: FloatArray) -> ScatteringData:
    return scatter(gaussian, CHANNELS, q, _GAUSSIAN_RANGE)


@lru_cache(maxsize=1)
def gaussian_experiment() -> Experiment:
    return _by_the_paper(gaussian_data(GAUSSIAN_MOMENTA))


@lru_cache(maxsize=1)
def s31_experiment(data: ScatteringData) -> Experiment:
    if len(data.channels) != 2:
        raise ValueError("the paper's model of S31 has two channels; read the table with those")
    return _by_the_paper(data)


def paper_report(said_s31: ScatteringData | None) -> list[tuple[str, list[str]]]:
    """The figures in numbers, as labels with their lines."""
    r = np.linspace(0.3, 4, 371)
    error = np.abs(gaussian_experiment().potential(r) - gaussian(r)).max()
    facts = [("Gaussian", [f"V is within {error:.1e} fm⁻² of the truth for 0.3 ≤ r ≤ 4 fm"])]
    if said_s31 is None:
        return facts
    s31 = s31_experiment(said_s31)
    q, measured = s31.samples.q, (s31.samples.S[:, 0, 0] - 1) / 2j
    low, high = RESONANCE_REGION
    energy = energy_variable(said_s31.channels, q, "T_lab")
    resonant = (energy >= low) & (energy <= high)
    lines = []
    for cut in (PAPER_REACH, *CUTS):
        errors = np.abs(s31.elastic_t(q, cut) - measured)
        line = f"cut at {cut:g} fm: rms |ΔT| = {np.sqrt(np.nanmean(errors**2)):.2g}"
        if resonant.any():
            line += f", up to {errors[resonant].max():.2g} at T_lab = {low:g}–{high:g} MeV"
        lines.append(line)
    return [*facts, ("S31", lines), ("S31 assumes", list(s31.assumed))]


def _by_the_paper(data: ScatteringData) -> Experiment:
    with serial_blas():
        samples = screen(data).samples
        completed = complete(samples, Assumptions())
        fit = sinc_kernel(completed.samples, PAPER_REACH, Assumptions())
        potential, _, _ = potential_from_kernel(fit.kernel, PAPER_REACH)
    return Experiment(samples, fit, potential, completed.assumed + fit.assumed)
