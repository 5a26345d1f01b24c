"""A view that is huge but takes no memory is refused before it is copied, in any argument."""

import inspect
import tracemalloc

import numpy as np
import pytest

import marchenko as mk
from support.results import made_up_result

pytest.importorskip("matplotlib")

SIDE = 50_000
HUGE = {
    "matrix": np.broadcast_to(1.0, (SIDE, SIDE)),
    "vector": np.broadcast_to(1.0, SIDE**2),
    "pairs": np.broadcast_to(1.0, (10**8, 2)),
    "windows": np.lib.stride_tricks.sliding_window_view(np.ones(2 * SIDE), SIDE),
    "masked": np.ma.MaskedArray(np.broadcast_to(1.0, (SIDE, SIDE))),
    "views in a list": [np.broadcast_to(1.0, SIDE**2)] * 2,
}
ONE = mk.Channels.nonrelativistic([("n", "p")])
Q = np.linspace(0.2, 1, 5)
DATA = mk.ScatteringData(ONE, Q, np.exp(0.2j * Q), sigma=0.01)
RESULT = made_up_result()
PAIR, WELL = mk.Collision("p", "40Ca"), mk.OpticalPotential(lambda r: -np.exp(-r * r))
USUAL = {
    "T_lab": 10.0,
    "U": WELL,
    "V": lambda r: -np.exp(-r * r),
    "anc": 1.0,
    "angles": [90.0],
    "beam": "p",
    "central": WELL.central,
    "channels": ONE,
    "collision": PAIR,
    "count": 1,
    "data": DATA,
    "kappa": 1.0,
    "masses": [("n", "p")],
    "measurements": [
        mk.Measurement(PAIR, "analysing_power", 10.0, np.arange(10, 90), np.zeros(80))
    ],
    "name": "MeV",
    "offsets": [0.0],
    "out": mk.elastic(WELL, PAIR, 10.0, 90),
    "path": "out",
    "potential": 1.0,
    "q": Q,
    "quantity": "cross_section",
    "r": Q,
    "r_max": 3.0,
    "result": RESULT,
    "S": DATA.S,
    "source": {"T_lab [MeV]": Q, "delta [deg]": Q},
    "target": "40Ca",
    "values": [100.0],
}
OWNERS = (mk, mk.plot, mk.Channels, ONE, PAIR, DATA, RESULT, mk.Ensemble((RESULT, RESULT)))
CALLS = {
    call.__qualname__ + " (plot)" * (owner is mk.plot): call
    for owner in OWNERS
    for name in dir(owner)
    if not name.startswith("_")
    and (inspect.ismethod(call := getattr(owner, name, None)) or inspect.isfunction(call))
    and (owner is not mk.Channels or inspect.ismethod(call))
}
CALLS |= {"Potential": RESULT.potential}
CALLS |= {kind.__name__: kind for kind in (mk.ScatteringData, mk.BoundState, mk.Assumptions)}
CALLS |= {kind.__name__: kind for kind in (mk.Collision, mk.OpticalPotential, mk.Measurement)}
FLAGS = ("progress", "overwrite")  # Only their truth is taken.
ARGUMENTS = [
    (name, key)
    for name in CALLS
    for key in inspect.signature(CALLS[name]).parameters
    if key not in FLAGS and not key.startswith("_")
]


def refused_without_a_copy(call, *arguments, **keywords):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"\w"):
            call(*arguments, **keywords)
        return tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("name", "key"), ARGUMENTS)
def test_every_public_argument(name, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parameters = inspect.signature(CALLS[name]).parameters.values()
    usual = {own.name: USUAL[own.name] for own in parameters if own.default is own.empty}
    if name in ("argand (plot)", "poles (plot)"):
        usual = dict.fromkeys(usual, RESULT)
    if name == "read_measurements":
        usual |= {"source": {"theta_cm [deg]": Q, "A_y": Q}, "T_lab": 10.0}
    for kind, huge in HUGE.items():
        assert refused_without_a_copy(CALLS[name], **usual | {key: huge}), kind


@pytest.mark.parametrize("huge", [*HUGE.values(), [[1.0] * SIDE] * SIDE, range(10**12)])
def test_columns_covariances_and_what_a_potential_returns(huge):
    assert refused_without_a_copy(mk.ScatteringData, ONE, Q, DATA.S, covariance=huge)
    assert refused_without_a_copy(mk.read_table, {"q [fm^-1]": huge, "delta [deg]": huge}, ONE)
    assert refused_without_a_copy(mk.scatter, lambda r: huge, ONE, Q, 3.0)


@pytest.mark.parametrize("key", ["source", "columns", "where", "energy_range"])
def test_a_long_range_among_the_arguments_of_a_table(key):
    with pytest.raises(ValueError, match=f"{key} has {10**12} entries"):
        mk.read_table(**{"source": USUAL["source"], key: range(10**12)}, channels=ONE)


def test_a_view_of_a_usual_size_is_taken():
    data = mk.ScatteringData(ONE, Q, DATA.S, sigma=np.broadcast_to(0.01, (5, 1, 1)))
    assert data.sigma.ravel().tolist() == [0.01] * 5
