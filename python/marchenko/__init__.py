"""Fixed-l inverse scattering for coupled channels with different thresholds."""

from marchenko import plot
from marchenko._api.elastic_inversion import invert_elastic
from marchenko._api.elastic_result import ElasticResult
from marchenko._api.ensembles import Ensemble, ensemble
from marchenko._api.inversion import invert
from marchenko._api.loading import load
from marchenko._api.result import InversionResult
from marchenko._core import HBARC, VERSION as __version__
from marchenko._direct.elastic import ElasticScattering, elastic
from marchenko._direct.misfit import Misfit
from marchenko._direct.poles import EffectiveRange, Pole, Poles, effective_range, poles
from marchenko._direct.solver import bound_states, bound_wave_functions, scatter, wave_functions
from marchenko._inverse.assumptions import Assumptions
from marchenko._io.exfor import read_exfor
from marchenko._io.optical_files import save_for_fresco, save_potential
from marchenko._io.tables import read_measurements, read_partial_waves, read_table
from marchenko._physics.channels import Channels
from marchenko._physics.collision import Collision
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.lost_flux import add_loss_channel
from marchenko._physics.measurement import Measurement
from marchenko._physics.observables import Observables
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._physics.partial_waves import PartialWaves
from marchenko._physics.potential import Potential
from marchenko._physics.units import unit
from marchenko._util.errors import MarchenkoWarning, NumericalError

__all__ = [
    "HBARC",
    "Assumptions",
    "BoundState",
    "Channels",
    "Collision",
    "EffectiveRange",
    "ElasticResult",
    "ElasticScattering",
    "Ensemble",
    "InversionResult",
    "MarchenkoWarning",
    "Measurement",
    "Misfit",
    "NumericalError",
    "Observables",
    "OpticalPotential",
    "PartialWaves",
    "Pole",
    "Poles",
    "Potential",
    "ScatteringData",
    "__version__",
    "add_loss_channel",
    "bound_states",
    "bound_wave_functions",
    "effective_range",
    "elastic",
    "ensemble",
    "invert",
    "invert_elastic",
    "load",
    "plot",
    "poles",
    "read_exfor",
    "read_measurements",
    "read_partial_waves",
    "read_table",
    "save_for_fresco",
    "save_potential",
    "scatter",
    "unit",
    "wave_functions",
]
