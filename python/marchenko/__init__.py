"""Fixed-l inverse scattering for coupled channels with different thresholds."""

from marchenko import plot
from marchenko._assumptions import Assumptions
from marchenko._channels import Channels
from marchenko._core import HBARC
from marchenko._core import VERSION as __version__
from marchenko._data import BoundState, ScatteringData
from marchenko._direct import bound_states, bound_wave_functions, scatter, wave_functions
from marchenko._ensemble import Ensemble, ensemble
from marchenko._errors import MarchenkoWarning, NumericalError
from marchenko._invert import invert
from marchenko._potential import Potential
from marchenko._result import InversionResult, Misfit
from marchenko._result_file import load
from marchenko._tables import read_table

__all__ = [
    "HBARC",
    "Assumptions",
    "BoundState",
    "Channels",
    "Ensemble",
    "InversionResult",
    "MarchenkoWarning",
    "Misfit",
    "NumericalError",
    "Potential",
    "ScatteringData",
    "__version__",
    "bound_states",
    "bound_wave_functions",
    "ensemble",
    "invert",
    "load",
    "plot",
    "read_table",
    "scatter",
    "wave_functions",
]
