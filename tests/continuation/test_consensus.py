"""The poles that rational fits find in samples of S, against those of what made the samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import marchenko as mk
from marchenko._continuation.consensus import shown_poles
from marchenko._continuation.surface import first_momentum
from marchenko._physics.screening import screen
from support import published
from support.amplitudes import seeded_table
from support.cases import ONE_CHANNEL, PAPER_CHANNELS, gaussians

Q = np.linspace(0.1, 3, 40)
POLE = 1.5 - 0.1j


def near_poles(data):
    return [pole for pole in shown_poles(screen(data).samples) if pole.is_near]


def resonant(noise=0.0, seed=0):
    """An S whose only poles are POLE and its mirror image."""
    jost = (Q - POLE) * (Q + POLE.conjugate())
    return jost.conj() / jost * np.exp(1j * noise * np.random.default_rng(seed).normal(size=Q.size))


@pytest.mark.parametrize("seed", [1, 2, 5, 9, 11, 17])
def test_seeded_amplitudes(seed):
    table = seeded_table(seed)
    found = near_poles(table.data)
    assert table.inside
    for energy, opened in table.inside:
        pole = min(found, key=lambda pole: abs(pole.energy - energy))
        assert pole.opened == opened
        assert abs(pole.energy - energy) < 4 * abs(pole.energy_sigma) < 0.5 * abs(energy.imag)


def test_the_errors_are_the_scatter_over_repeated_measurements():
    tables = (mk.ScatteringData(ONE_CHANNEL, Q, resonant(0.02, seed), 0.02) for seed in range(30))
    found = [pole for data in tables for pole in near_poles(data)]
    assert len(found) == 30
    residue = -2 * POLE * POLE.imag * POLE / POLE.real
    for misses, errors in (
        np.transpose([(pole.q - POLE, pole.q_sigma) for pole in found]),
        np.transpose([(pole.residues[0] - residue, pole.residues_sigma[0]) for pole in found]),
    ):
        assert 0.5 < np.sqrt(np.mean(np.abs(misses / errors) ** 2)) < 1.4


def test_errors_that_are_too_small_or_missing_are_taken_from_the_scatter():
    right, *others = (
        near_poles(mk.ScatteringData(ONE_CHANNEL, Q, resonant(0.02), sigma))[0]
        for sigma in (0.02, 0.002, None)
    )
    assert_allclose([abs(pole.q_sigma) for pole in others], abs(right.q_sigma), rtol=0.5)


def test_a_shared_error_does_not_average_out():
    alone, shared = (
        near_poles(mk.ScatteringData(ONE_CHANNEL, Q, resonant(), covariance=covariance))[0]
        for covariance in (1e-4 * np.eye(Q.size), 1e-4 * (0.99 + 0.01 * np.eye(Q.size)))
    )
    assert shared.q_sigma.real > 1.5 * alone.q_sigma.real


def test_a_stray_row_is_no_resonance():
    S = resonant(0.01)
    S[30] *= np.exp(0.3j)
    (pole,) = near_poles(mk.ScatteringData(ONE_CHANNEL, Q, S, 0.01))
    assert pole.q == pytest.approx(POLE, abs=0.01)


@pytest.mark.parametrize("rows", [3, 5, 40])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_no_force_shows_no_pole(rows, noise):
    S = np.exp(1j * noise * np.random.default_rng(rows).normal(size=rows))
    assert not near_poles(mk.ScatteringData(ONE_CHANNEL, Q[:rows], S, noise or None))


@pytest.mark.parametrize(
    ("channels", "depths"),
    [
        (mk.Channels.from_offsets([0]), -1.0),
        (mk.Channels.from_offsets([0], [2], coulomb=[2.0]), -14.0),
        (mk.Channels.from_offsets([0], [2], coulomb=[-0.5]), -10.0),
        (mk.Channels.from_offsets([0, 3], [1, 0]), [[-1, 0.7], [0.7, -3.5]]),
        (mk.Channels.from_offsets([0, 0.5], [0, 2]), [[0.5, 0.7], [0.7, -11]]),
        (mk.Channels.from_offsets([0, 0], [1, 3]), [[-4.5, 0.7], [0.7, 1]]),
    ],
)
def test_the_nearest_pole_of_a_potential_and_its_residues(channels, depths):
    V = gaussians((depths, 0.5))
    listed = (pole for pole in mk.poles(V, channels, 9.0, 3.0, depth=0.3) if pole.kind != "bound")
    true = max(listed, key=lambda pole: (pole.q.imag, -pole.sheet.count(-1)))
    found = near_poles(mk.scatter(V, channels, np.linspace(0.05, 3, 50), 9.0))
    pole = min(found, key=lambda pole: abs(pole.q - true.q))
    assert pole.opened == true.sheet.count(-1)
    assert pole.energy == pytest.approx(true.energy, rel=1e-5)
    assert_allclose(pole.residues, true.residues.diagonal(), rtol=1e-3)


@pytest.mark.parametrize(
    ("wave", "W"), [("D33", 1649 - 129j), ("F37", 1884 - 116j), ("H19", 2172 - 243j)]
)
def test_the_cuts_of_unlisted_channels_give_no_poles(public_data, wave, W):
    """The values are those of SciPy's AAA in windows that were placed by hand."""
    (pole,) = near_poles(published.said(public_data, wave, 279.2))
    assert pole.energy + 1078.6 == pytest.approx(W, abs=2)


def test_the_first_momentum_of_another_channels():
    q = np.array([2.2 + 0.3j, 3 + 1j])
    own = PAPER_CHANNELS.momenta(q)[:, 1]
    assert_allclose(first_momentum(PAPER_CHANNELS, 1, own.conj()), q.conj())
