"""Exact data: the Marchenko equation alone, then with refinement."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info

import marchenko as mk
from support.cases import (
    ETA_CHANNELS,
    OFFSET_TWIN,
    ONE_CHANNEL,
    PAPER_CHANNELS,
    PAPER_Q,
    core_and_well,
    gaussians,
    largest_error,
    measure,
    paper_potential,
)

offsets = mk.Channels.from_offsets
BINDING_WELL = gaussians((-9.0, 2.0))


@pytest.mark.parametrize("refine", [False, True])
def test_closed_form_data_give_the_closed_form_potential(refine):
    a, b = 1.0, 3.0
    S = (PAPER_Q - 1j * a) * (PAPER_Q + 1j * b) / ((PAPER_Q + 1j * a) * (PAPER_Q - 1j * b))

    def bargmann(r):
        decay = (b - a) / (b + a) * np.exp(-2 * b * r)
        return -8 * b**2 * decay / (1 + decay) ** 2

    result = mk.invert(mk.ScatteringData(ONE_CHANNEL, PAPER_Q, S), r_max=6.0, refine=refine)
    assert largest_error(result, bargmann, 0.1) < 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_marchenko_equation_for_two_s_waves(seed):
    V = core_and_well(2, seed)
    result = mk.invert(measure(V, offsets([0, 1.0 + seed])), r_max=6.0, refine=False)
    assert largest_error(result, V, 0.2) < 1e-6
    assert result.converged is None


@pytest.mark.parametrize(
    ("channels", "V", "states"),
    [
        (offsets([0, 1.0, 3.0]), core_and_well(3, 0), 0),
        (offsets([0, 2.0, 2.05]), core_and_well(3, 1), 0),
        (offsets([0, 0, 4.0], l=[0, 1, 0]), core_and_well(3, 2), 0),
        (offsets([0, 2.0], l=[1, 1]), core_and_well(2, 1), 0),
        (offsets([0, 1.0], l=[0, 2]), core_and_well(2, 21, depth=3), 1),
        (offsets([0, 0], l=[0, 2]), gaussians(([[-9, -4], [-4, 2]], 1.5)), 1),
        (OFFSET_TWIN, gaussians(([[-30, 3], [3, -25]], 1.0)), 3),
    ],
)
def test_marchenko_equation_for_more_channels_higher_l_and_bound_states(channels, V, states):
    data = measure(V, channels)
    result = mk.invert(data, r_max=6.0, refine=False)
    assert len(data.bound_states) == len(result.recomputed.bound_states) == states
    assert largest_error(result, V, 0.5) < 1e-5
    assert largest_error(result, V, 0.0) < 10  # Finite, and of the size of V.


def exponentials(r):
    return np.exp(-3.5 * r)[:, None, None] * np.array([[-3, 1.5], [1.5, 2]])


@pytest.mark.parametrize(
    ("channels", "V"),
    [
        (PAPER_CHANNELS, paper_potential),
        (PAPER_CHANNELS, core_and_well(2, 3)),
        (PAPER_CHANNELS, exponentials),
        (ETA_CHANNELS, core_and_well(2, 1)),
        (mk.Channels.nonrelativistic(ETA_CHANNELS.masses), core_and_well(2, 2)),
    ],
)
def test_refinement_removes_the_error_of_energy_dependent_offsets(channels, V):
    result = mk.invert(measure(V, channels), r_max=6.0)
    assert largest_error(result, V, 0.2) < 1e-6
    assert largest_error(result, V, 0.0) < 1e-4
    assert result.converged
    assert result.misfit.rms < 1e-9 < 1e-4 < result.unrefined_misfit.rms


@pytest.mark.parametrize(
    ("channels", "V"),
    [
        (PAPER_CHANNELS, paper_potential),
        (ETA_CHANNELS, core_and_well(2, 13)),
        (ETA_CHANNELS, core_and_well(2, 105)),  # The first descent ends in a wrong minimum.
        (offsets([0, 2.0], l=[0, 2]), core_and_well(2, 30, depth=2)),
        (offsets([0, 2.85, 9.0]), core_and_well(3, 13, depth=1.5)),
        (OFFSET_TWIN, gaussians(([[-1, 0.3], [0.3, -10]], 2.0))),  # A Feshbach resonance.
    ],
)
def test_open_channels_alone_fix_the_potential(channels, V):
    result = mk.invert(measure(V, channels, open_only=True), r_max=6.0)
    assert largest_error(result, V, 0.2) < 1e-4
    assert any("gamma_scale" in sentence for sentence in result.assumed)


def test_reported_misfit_is_that_of_the_direct_solver():
    data = measure(paper_potential, PAPER_CHANNELS, open_only=True)
    result = mk.invert(data, r_max=6.0, refine=False)
    S = mk.scatter(result.potential, data.channels, data.q, r_max=6.0).S
    errors = np.abs(S - data.S)[:, *np.triu_indices(2)]
    assert result.misfit.largest == pytest.approx(np.nanmax(errors), rel=1e-5)
    assert result.misfit.rms == pytest.approx(np.sqrt(np.nanmean(errors**2)), rel=1e-5)
    r = np.linspace(0, 4, 50)
    assert np.all(np.abs(result.potential(r) - paper_potential(r)) <= 2 * result.uncertainty(r))


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_normalisation_constant_selects_a_phase_equivalent_potential(factor):
    data = measure(BINDING_WELL, ONE_CHANNEL)
    (state,) = data.bound_states
    changed = [mk.BoundState(state.kappa, factor * state.anc)]
    result = mk.invert(mk.ScatteringData(ONE_CHANNEL, data.q, data.S, None, changed), r_max=12.0)
    # V - 2 (log f)'' with f = 1 + (factor^2 - 1) int_r^inf u^2 has the same S.
    r = np.linspace(0, 30, 60001)
    u = mk.bound_wave_functions(BINDING_WELL, ONE_CHANNEL, r, r_max=6.0)[0, :, 0]
    f = 1 + (factor**2 - 1) * r[1] * (np.cumsum(u[::-1] ** 2)[::-1] - u**2 / 2)
    expected = BINDING_WELL(r)[:, 0, 0] - 2 * np.gradient(np.gradient(np.log(f), r), r)
    assert_allclose(result.potential(r[200:8000])[:, 0, 0], expected[200:8000], atol=2e-5)
    assert_allclose(result.recomputed.bound_states[0].anc, factor * state.anc, rtol=1e-6)


@pytest.mark.parametrize("refine", [False, True])
def test_missing_bound_state_is_named(refine):
    data = measure(BINDING_WELL, ONE_CHANNEL)
    with pytest.warns(mk.MarchenkoWarning) as caught:
        mk.invert(mk.ScatteringData(ONE_CHANNEL, data.q, data.S), r_max=6.0, refine=refine)
    assert any("implies 1 bound state" in str(warning.message) for warning in caught)


def test_bound_state_that_is_not_in_the_data_is_named():
    data = measure(gaussians((-1.5, 2.0)), ONE_CHANNEL)
    extra = mk.ScatteringData(ONE_CHANNEL, data.q, data.S, None, [mk.BoundState(1.0, [2.0])])
    with pytest.warns(mk.MarchenkoWarning) as caught:
        mk.invert(extra, r_max=6.0, refine=False)
    assert any("fall too little" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("channels", "V", "q"),
    [
        (ONE_CHANNEL, gaussians((-5.36801 * 0.9995, 2.0)), PAPER_Q),  # Just short of binding.
        (ONE_CHANNEL, gaussians((-5.36801 * 1.0005, 2.0)), PAPER_Q),
        (OFFSET_TWIN, gaussians(([[-1, 0.05], [0.05, -10]], 2.0)), PAPER_Q),  # A narrow resonance.
        (OFFSET_TWIN, paper_potential, np.geomspace(0.05, 19.6, 37)),
        (PAPER_CHANNELS, paper_potential, np.random.default_rng(1).uniform(0.05, 19.6, 37)),
        (OFFSET_TWIN, paper_potential, np.append(PAPER_Q, [0, OFFSET_TWIN.thresholds[1]])),
        (PAPER_CHANNELS, gaussians((np.zeros((2, 2)), 1.0)), PAPER_Q),
    ],
)
def test_delicate_cases_come_out_right(channels, V, q):
    assert largest_error(mk.invert(measure(V, channels, q), r_max=6.0), V, 0.2) < 1e-5


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("V", [lambda r: -np.exp(-2 * r) / r, lambda r: -1.0 * (r < 1.3)])
def test_yukawa_and_square_well_warn_of_their_shape(V, refine):
    with pytest.warns(mk.MarchenkoWarning, match="a step, a cusp or a singular core"):
        result = mk.invert(measure(V, ONE_CHANNEL), r_max=6.0, refine=refine)
    assert result.misfit.rms <= result.unrefined_misfit.rms < 1e-3


def test_r_max_inside_the_force_is_named():
    with pytest.warns(mk.MarchenkoWarning):
        result = mk.invert(measure(gaussians((-1.0, 0.5)), ONE_CHANNEL), r_max=2.0)
    assert any("r_max" in warning for warning in result.warnings)


def test_refinement_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr("marchenko._inference.descent._MOST_STEPS", 1)
    data = measure(core_and_well(2, 1), PAPER_CHANNELS, PAPER_Q[:80])
    with pytest.warns(mk.MarchenkoWarning):
        result = mk.invert(data, r_max=6.0)
    assert any("had not come to rest" in warning for warning in result.warnings)
    assert result.misfit.rms <= result.unrefined_misfit.rms


def test_concurrent_inversions_agree_and_restore_the_blas_threads():
    data, r = measure(paper_potential, PAPER_CHANNELS, PAPER_Q[::4]), np.linspace(0, 6, 31)
    expected, before = mk.invert(data, r_max=6.0, threads=1).potential(r), threadpool_info()
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(lambda threads: mk.invert(data, 6.0, threads=threads), [1, 2, 3]):
            assert_array_equal(result.potential(r), expected)
    assert threadpool_info() == before


def test_progress_bar_appears_on_request_only(capsys):
    data = measure(gaussians((-1.5, 2.0)), ONE_CHANNEL)
    mk.invert(data, r_max=6.0)
    assert capsys.readouterr().err == ""
    mk.invert(data, r_max=6.0, progress=True)
    assert "refining" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"data": [1.0]}, "ScatteringData"),
        ({"r_max": -1.0}, "positive"),
        ({"r_max": 1e9}, "limits"),
        ({"r_max": 1e-6}, "limits"),
        ({"method": "aaa"}, "rational"),
        ({"prior": "gauss"}, "yukawa"),
        ({"prior": "rough", "refine": False}, "only in the refinement"),
        ({"refine": "no"}, "True or False"),
        ({"assumptions": {"tail_power": 2}}, "Assumptions"),
        ({"data": measure(paper_potential, OFFSET_TWIN, PAPER_Q[:20])}, "leave that channel out"),
        ({"data": mk.scatter(core_and_well(13, 1), offsets([0] * 13), [1, 2, 3], 6)}, "limit"),
    ],
)
def test_bad_input_is_named(change, cause):
    arguments = {"data": measure(paper_potential, OFFSET_TWIN, PAPER_Q[::10]), "r_max": 6.0}
    with pytest.raises(ValueError, match=cause):
        mk.invert(**(arguments | change))


def test_drift_of_the_solver_that_made_the_data_is_not_taken_for_a_core():
    data = measure(paper_potential, PAPER_CHANNELS)
    drift = np.exp(1e-8j * (data.channels.momenta(data.q).real / data.q[-1]) ** 9)
    drifted = mk.ScatteringData(
        data.channels, data.q, drift[:, :, None] * data.S * drift[:, None, :]
    )
    assert largest_error(mk.invert(drifted, r_max=6.0), paper_potential, 0.0) < 1e-4


def test_weak_potential_from_open_channels():
    V = gaussians(([[-0.02, 0.008], [0.008, -0.01]], 2.0))
    result = mk.invert(measure(V, PAPER_CHANNELS, open_only=True), r_max=6.0)
    assert largest_error(result, V, 0.2) < 1e-6


def test_marchenko_equation_alone_doubts_a_sparse_grid():
    data = measure(core_and_well(2, 1), OFFSET_TWIN, np.geomspace(0.05, 19.6, 37))
    with pytest.warns(mk.MarchenkoWarning, match="too few samples"):
        mk.invert(data, r_max=6.0, refine=False)
