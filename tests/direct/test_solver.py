import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from scipy.integrate import quad

import marchenko as mk
from marchenko import _core
from marchenko._direct.solver import native_potential
from support.cases import OFFSET_TWIN, PAPER_CHANNELS, PAPER_Q, gaussians, paper_potential
from support.reference import hankel, integrate, match, scipy_s_matrix, square_well_s_matrix


def random_potential(n, seed):
    core, well = np.random.default_rng(seed).normal(size=(2, n, n))
    return gaussians((core + core.T + 3 * np.eye(n), 4.0), ((well + well.T) / 2, 1.5))


def step(depth, radius):
    return lambda r: (r < radius)[:, None, None] * np.atleast_2d(depth)


def with_open_side(channels, q):
    """Selects the open and open-closed blocks."""
    is_open = np.abs(q)[:, None] > channels.thresholds
    return is_open[:, :, None] | is_open[:, None, :]


@pytest.mark.parametrize(
    "l", [(0,), (2,), (0, 0), (1, 1), (0, 2), (1, 0), (0, 1, 2), (0, 0, 1, 0, 2)]
)
def test_agrees_with_scipy(l):
    channels = mk.Channels.from_offsets([0.0, 1.2, 2.5, 2.5, 3.0][: len(l)], l=l)
    V, q = random_potential(len(l), seed=sum(l)), np.array([0.2, 1.3, 2.0, 9.0])
    expected = np.array([scipy_s_matrix(V, l, k, 3.5) for k in channels.momenta(q)])
    error = np.abs(mk.scatter(V, channels, q, r_max=3.5, tol=1e-8).S - expected)
    assert error[with_open_side(channels, q)].max() < 1e-8


def test_check_values_of_the_gaussian_test():
    S = mk.scatter(paper_potential, PAPER_CHANNELS, [1.0, 2.0, 10.0], r_max=6.0).S
    first = [0.87887966 + 0.47704355j, 0.80123257 + 0.41986407j, 0.99122491 + 0.09321175j]
    mixed = [-0.70390765 + 0.41884352j, -0.18800448 + 0.38261579j, -0.00879693 + 0.09331324j]
    assert_allclose(S[:, 0, 0], first, atol=1e-8, rtol=0)
    assert_allclose(S[:, 0, 1], mixed, atol=1e-8, rtol=0)
    assert_allclose(S[1:, 1, 1], [0.82194529 + 0.37771075j, 0.99118116 + 0.09367588j], atol=1e-8)
    assert abs(S[0, 1, 1] - (-0.43972 - 0.33546j)) < 1e-5


@pytest.mark.parametrize("r_max", [np.sqrt(2.0), 2 * np.sqrt(2.0), 3.0])
@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
def test_coupled_square_wells_meet_the_tolerance(r_max, tol):
    depth, q = np.array([[-4.0, 1.5], [1.5, 2.0]]), np.linspace(0.1, 12, 23)
    expected = [square_well_s_matrix(depth, k, np.sqrt(2.0)) for k in PAPER_CHANNELS.momenta(q)]
    S = mk.scatter(step(depth, np.sqrt(2.0)), PAPER_CHANNELS, q, r_max=r_max, tol=tol).S
    assert np.abs(S - expected)[with_open_side(PAPER_CHANNELS, q)].max() < tol


def test_molscat_lennard_jones(molscat):
    V, channels, unit = molscat
    S = mk.scatter(V, channels, [np.sqrt(200 / unit)], r_max=6.0).S[0]
    mixed = -0.01542632 - 0.00156776j
    expected = [[0.99387696 + 0.10939910j, mixed], [mixed, -0.99556531 - 0.09278622j]]
    assert_allclose(S, expected, atol=5e-5, rtol=0)


def test_molscat_feshbach_resonance(molscat):
    V, channels, unit = molscat
    energies = 42.8392 + np.linspace(-4e-3, 4e-3, 401)
    S = mk.scatter(V, channels, np.sqrt(energies / unit), r_max=6.0).S[:, 0, 0]
    phase = np.unwrap(np.angle(S)) / 2
    assert phase[-1] - phase[0] == pytest.approx(np.pi, abs=0.1)
    assert energies[np.argmax(np.diff(phase))] == pytest.approx(42.8392, abs=2e-4)


def test_hard_sphere():
    height, q = 1e12, np.array([0.3, 2.0, 11.0])
    S = mk.scatter(step(height, 0.7), mk.Channels.from_offsets([0.0]), q, r_max=3.0).S[:, 0, 0]
    phase = np.arctan(q / np.sqrt(height - q**2)) - 0.7 * q
    assert_allclose(S, np.exp(2j * phase), atol=1e-9, rtol=0)


def test_coulomb_singularity_of_the_hulthen_potential():
    strength, q = 0.8, np.array([0.3, 1.0, 6.0])
    channels = mk.Channels.from_offsets([0.0])
    S = mk.scatter(lambda r: -strength / np.expm1(r), channels, q, r_max=32.0).S[:, 0, 0]
    root = np.sqrt(strength - q**2 + 0j)
    jost = (
        special.gamma(1 - 2j * q)
        / special.gamma(1 - 1j * q + root)
        / special.gamma(1 - 1j * q - root)
    )
    assert_allclose(S, jost.conj() / jost, atol=1e-9, rtol=0)


def test_phase_of_ninety_degrees():
    # Both the inner and the outer wave have a crest at the edge of the well.
    q, inner = np.pi, 1.5 * np.pi
    S = mk.scatter(step(q**2 - inner**2, 1.0), mk.Channels.from_offsets([0.0]), [q], r_max=1.0).S
    assert abs(S[0, 0, 0] + 1) < 1e-10


@pytest.mark.parametrize("offset", [400.0, 1e6])
def test_deeply_closed_channel(offset):
    depth, q = np.array([[-3.0, 4.0], [4.0, 1.0]]), np.array([0.4, 3.0])
    S = mk.scatter(step(depth, 2.0), mk.Channels.from_offsets([0.0, offset]), q, r_max=5.0).S
    for k, element in zip(q, S[:, 0, 0], strict=True):
        levels, vectors = np.linalg.eigh(np.diag([k**2, k**2 - offset]) - depth)
        inner = np.sqrt(levels + 0j)
        y = vectors * (inner / np.tan(2 * inner)) @ vectors.T
        effective = y[0, 0] - y[0, 1] ** 2 / (y[1, 1] + np.sqrt(offset - k**2))
        assert abs(element - np.exp(-4j * k) * (effective + 1j * k) / (effective - 1j * k)) < 1e-9


def test_coupling_to_a_closed_channel_survives_a_long_free_flight():
    channels, q = mk.Channels.from_offsets([0.0, 9.0]), np.array([0.3, 1.5])
    expected = [scipy_s_matrix(paper_potential, [0, 0], k, 4.6) for k in channels.momenta(q)]
    S = mk.scatter(paper_potential, channels, q, r_max=15.0).S
    assert_allclose(S[:, 0], np.array(expected)[:, 0], atol=1e-8, rtol=0)


@given(st.lists(st.integers(0, 4), min_size=1, max_size=4), st.integers(0, 999), st.floats(0.01, 8))
def test_unitarity_symmetry_and_reflection(l, seed, q):
    n = len(l)
    channels = mk.Channels.from_offsets(0.9 * np.arange(n), l=l)
    S, mirrored = mk.scatter(random_potential(n, seed), channels, [q, -q], r_max=4.0).S
    k = np.count_nonzero(channels.thresholds < q)
    assert_array_equal(S, S.T)
    assert_allclose(S[:k, :k] @ S[:k, :k].conj().T, np.eye(k), atol=1e-9)
    # S(-q) = S(q)*, with a sign between channels of opposite parity.
    parity = (-1.0) ** np.add.outer(l, l)
    assert_allclose(mirrored[:k], (parity * S.conj())[:k], atol=1e-9, rtol=1e-9)


@given(st.integers(0, 20), st.floats(-7, -2))
def test_tiny_momenta_keep_their_relative_accuracy(l, exponent):
    q, depth = 10.0**exponent, -1e-4
    S = mk.scatter(step(depth, 2.0), mk.Channels.from_offsets([0.0], l=[l]), [q], 2.0, tol=1e-13).S
    born = -depth * q * quad(lambda r: (r * special.spherical_jn(l, q * r)) ** 2, 0, 2, epsabs=0)[0]
    assert S[0, 0, 0].imag / 2 == pytest.approx(born, rel=1e-3, abs=1e-300)


@given(st.floats(-1e-12, 1e-12), st.integers(0, 2), st.integers(0, 999))
def test_threshold_is_approached_continuously(distance, l, seed):
    channels = mk.Channels.relativistic(PAPER_CHANNELS.masses, l=[0, l])
    q = channels.thresholds[1] + np.array([0, distance])
    on, near = mk.scatter(random_potential(2, seed), channels, q, r_max=4.0).S
    assert_array_equal(on[1], [0, 1])
    assert abs(on[0, 0]) == pytest.approx(1, abs=1e-9)
    assert abs(near[0, 0] - on[0, 0]) < 1e-4  # A cusp: q_2 is at most 2e-6.
    assert np.isfinite(near).all()


def test_wave_functions_agree_with_scipy():
    channels, V = mk.Channels.from_offsets([0.0, 1.5], l=[0, 2]), random_potential(2, 5)
    q, r = np.array([0.7, 3.0]), np.array([0.01, 0.5, 1.7, 3.0])
    psi = mk.wave_functions(V, channels, q, [4.0, *r[::-1], 0.0], r_max=3.0)
    assert not psi[:, -1].any()
    for k, found in zip(channels.momenta(q), psi, strict=True):
        solutions = integrate(V, channels.l, k, r)
        S, amplitudes = match(*solutions[-1], channels.l, k, 3.0)
        assert_allclose(found[4:0:-1], solutions[:, 0] @ amplitudes, atol=1e-8)
        out, inc = (hankel(channels.l, 4 * k, sign)[0] for sign in (1, -1))
        free = 0.5j * (np.diag(inc) - (out / np.sqrt(k))[:, None] * S * np.sqrt(k))
        assert_allclose(found[0], free, atol=1e-8)


def test_jacobian_is_the_derivative_of_s():
    channels, V = mk.Channels.from_offsets([0.0, 1.0, 2.0], l=[0, 1, 0]), random_potential(3, 1)
    q, (x, w) = np.array([0.5, 1.2, 4.0]), np.polynomial.legendre.leggauss(60)
    r = 1.5 * (x + 1)
    basis = (1.5 * w * np.exp(-(r**2)))[:, None]
    native = native_potential(V, channels, 3.0)
    wanted = np.arange(18).reshape(3, 6) % 5 > 0
    jacobian = _core.sensitivity(native, channels._native, q, r, basis, wanted, 0, 1e-12, 1)
    upper = np.triu_indices(3)
    for column, (a, b) in enumerate(zip(*upper, strict=True)):
        change = np.zeros((3, 3))
        change[a, b] = change[b, a] = 1e-5
        above, below = (
            mk.scatter(lambda r, d=d: V(r) + gaussians((d, 1.0))(r), channels, q, 3.0, tol=1e-13).S
            for d in (change, -change)
        )
        derivative = jacobian[:, column].reshape(-1, 2) @ [1, 1j]
        expected = ((above - below) / 2e-5)[:, *upper][wanted]
        assert_allclose(derivative, expected, atol=1e-6, rtol=1e-6)


def test_threads_and_concurrent_calls_give_identical_results():
    def solve(threads):
        q = np.linspace(0.01, 20, 3000)
        return mk.scatter(paper_potential, PAPER_CHANNELS, q, r_max=4.0, threads=threads).S

    with ThreadPoolExecutor(4) as pool:
        for S in pool.map(solve, [2, 3, None, 1]):
            assert_array_equal(S, solve(1))


@pytest.mark.parametrize("level", ["baseline", "avx2"])
def test_narrower_instruction_sets_agree(level, tmp_path):
    script = (
        "import sys, numpy as np, marchenko as mk; from support.cases import *\n"
        "assert mk._core.SIMD != 'avx512'\n"
        "S = mk.scatter(paper_potential, OFFSET_TWIN, PAPER_Q, 4.0, tol=1e-13).S\n"
        "np.save(sys.argv[1], S[:, 0])"
    )
    environment = os.environ | {"MARCHENKO_SIMD": level, "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script, tmp_path / "S.npy"], env=environment, check=True)
    S = mk.scatter(paper_potential, OFFSET_TWIN, PAPER_Q, 4.0, tol=1e-13).S[:, 0]
    assert_allclose(np.load(tmp_path / "S.npy"), S, atol=1e-11, rtol=0)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_long_work(threads):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):  # Left alone, this would take many minutes.
        mk.scatter(paper_potential, OFFSET_TWIN, np.full(200_000, 1e5), 6.0, threads=threads)
    signal.signal(signal.SIGINT, previous)


def constant(matrix):
    return lambda r: np.tile(matrix, (r.size, 1, 1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"V": constant([[np.nan, 0], [0, 0]])}, "NaN or infinite"),
        ({"V": constant([[np.inf, 0], [0, 0]])}, "NaN or infinite"),
        ({"V": constant([[1.0, 2.0], [2.1, 0]])}, "not symmetric"),
        ({"V": constant([[0, 1j], [-1j, 0]])}, "not symmetric"),
        ({"V": constant(np.eye(3))}, "shape"),
        ({"V": lambda r: None}, "numbers"),
        ({"V": np.eye(2)}, "give a function"),
        ({"V": lambda r: -np.eye(2) / r[:, None, None] ** 3}, "falls faster"),
        ({"q": [1.0, np.nan]}, r"q\[1\] is nan"),
        ({"q": [1j]}, "real numbers"),
        ({"q": np.ones((2, 2))}, "one-dimensional"),
        ({"q": [1e9]}, "limit"),
        ({"q": [1e200]}, "finite momenta"),
        ({"q": np.broadcast_to(1.0, 10**10)}, "limit"),
        ({"r_max": 0.0}, "positive"),
        ({"r_max": np.inf}, "finite"),
        ({"tol": 1e-18}, "rounding"),
        ({"threads": 0}, "positive"),
        ({"channels": 2}, "Channels"),
    ],
)
def test_bad_input_is_named(change, cause):
    arguments = {"V": paper_potential, "channels": OFFSET_TWIN, "q": [1.0], "r_max": 4.0}
    with pytest.raises(ValueError, match=cause):
        mk.scatter(**(arguments | change))


def test_exception_from_the_potential_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        mk.scatter(lambda r: 1 // 0, OFFSET_TWIN, [1.0], r_max=4.0)


def test_a_potential_written_for_one_radius_gets_a_hint():
    with pytest.raises(ValueError, match="array of radii"):
        mk.scatter(lambda r: -1.0 if r < 1 else 0.0, mk.Channels.from_offsets([0]), [1.0], 4.0)


def test_noise_for_a_potential_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(mk.NumericalError, match="too rough"):
        mk.scatter(lambda r: rng.normal(size=r.size), mk.Channels.from_offsets([0]), [1.0], 4.0)
