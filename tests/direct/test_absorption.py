import numpy as np
import pytest
from scipy.integrate import solve_ivp

import marchenko as mk
from support import optical, reference

DEPTHS = np.array([[-3 - 0.8j, 1 + 0.3j, 0.5], [1 + 0.3j, -2 - 1j, -0.2j], [0.5, -0.2j, 1 - 0.1j]])


def well(r):
    return np.exp(-(r**2))[:, None, None] * DEPTHS


def integrated(l, momenta, r_max, start=1e-5):
    def equation(r, y):
        u, slope = y.reshape(2, 3, 3)
        return np.ravel(
            [slope, (well(np.array([r]))[0] + np.diag(l * (l + 1) / r**2 - momenta**2)) @ u]
        )

    first = np.ravel([np.diag(start ** (l + 1.0)), np.diag((l + 1) * start**l)]) + 0j
    end = solve_ivp(equation, (start, r_max), first, "DOP853", [r_max], rtol=1e-13, atol=1e-30).y
    return reference.match(*end.reshape(2, 3, 3), l, momenta, r_max)[0]


@pytest.mark.parametrize("l", [(0, 0, 0), (0, 2, 1)])
def test_coupled_channels_agree_with_an_integration(l):
    channels = mk.Channels.from_offsets([0, 0.5, 1.5], l)
    data = mk.scatter(well, channels, [0.3, 1.0, 2.0, 9.0], 5.0)
    for S, momenta in zip(data.S, channels.momenta(data.q), strict=True):
        assert pytest.approx(integrated(np.array(l), momenta, 5.0), rel=1e-8, abs=1e-10) == S
    assert np.linalg.norm(data.S[2], 2) < 1
    assert np.array_equal(mk.scatter(well, channels, data.q, 5.0, threads=1).S, data.S)


@pytest.mark.parametrize("radius", [None, 4.0, 25.0])
def test_one_charged_channel_agrees_with_the_partial_waves(radius):
    pair = mk.Collision("p", "40Ca", charge_radius=radius)
    U = mk.OpticalPotential(lambda r: -50 * optical.fermi(r, 4, 0.6) - 8j * (r < 4.3))
    out = mk.elastic(U, pair, 20.0, tol=1e-11)
    for l in (0, 3):
        channels = mk.Channels.nonrelativistic(
            [("p", "40Ca")], [l], charges=[(1, 20)], charge_radius=radius
        )
        k, scale, _ = optical.motion(pair, 20.0)
        S = mk.scatter(lambda r, scale=scale: scale * U.central(r), channels, k, 20.0).S
        assert S.item() == pytest.approx(out.S[2 * l], abs=1e-10)


@pytest.mark.parametrize(
    ("V", "channels"),
    [
        (lambda r: 400 * (r**-12 - r**-6), mk.Channels.from_offsets([0], [2])),
        (lambda r: -np.exp(-r) / r, mk.Channels.from_offsets([0], [12], coulomb=[-2])),
        (
            lambda r: -2 * np.exp(-r * r),
            mk.Channels.relativistic([("pi+", "p")], charges=[(1, 1)], sommerfeld="relativistic"),
        ),
    ],
    ids=["core", "attraction", "sommerfeld"],
)
def test_a_faint_absorption_gives_the_real_result(V, channels):
    q = [0.0, 0.05, 1.0, 12.0]
    faint = mk.scatter(lambda r: V(r) - 1e-20j * np.abs(V(r)), channels, q, 14.0).S
    assert faint == pytest.approx(mk.scatter(V, channels, q, 14.0).S, abs=1e-9)


def test_bound_states_still_need_a_real_potential():
    with pytest.raises(ValueError, match="complex"):
        mk.bound_states(well, mk.Channels.from_offsets([0, 1, 2]), 5.0)
