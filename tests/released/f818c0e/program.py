"""A user's program for release f818c0e, which every later release must run unchanged.

It uses each name, argument and option that was new in that release, and writes into the current
folder. The truths are closed forms: two Bargmann potentials, hydrogen, and Bain's resonance.
"""

import runpy
import sys
import tomllib
import warnings
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import marchenko as mk

STORED = Path(__file__).resolve().parent / "stored"
HBARC, FINE_STRUCTURE, DALTON = 197.3269804, 1 / 137.035999084, 931.49410242
MASS = 939.0
MEV = HBARC**2 / MASS  # MeV per fm⁻² for two such masses
ONE = mk.Channels.nonrelativistic([(MASS, MASS)])
BARE = mk.Channels.from_offsets([0.0])
Q, R, R_MAX = np.linspace(0.2, 6, 30), np.linspace(0.75, 3, 4), 6.0
SIGMA = 2e-3


def deep(r):
    """It has one bound state, with κ = 1 and the constant √12."""
    return -6 / np.cosh(r) ** 2


def deep_phase(q):
    return np.arctan(1 / q) + np.arctan(2 / q)


def shallow(r):
    """It has q cot δ = 3 + 2q², and a virtual state at q = −i."""
    x = np.exp(-3 * r) / 5
    return -18 * x / (1 + x) ** 2


def shallow_phase(q):
    return np.arctan(1.5 / q) - np.arctan(1 / q)


def close(actual, expected, tolerance=1e-9):
    assert np.shape(actual) == np.shape(expected), (np.shape(actual), np.shape(expected))
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def marchenko(*words):
    """The exit status of `python -m marchenko`, run in this process to save its start-up."""
    sys.argv = ["marchenko", *map(str, words)]
    try:
        runpy.run_module("marchenko", run_name="__main__")
    except SystemExit as stop:
        return stop.code or 0
    return 0


def use_units_and_names():
    close(mk.unit("Å"), 1e5)
    close(mk.unit(name="GeV"), 1e3)
    close(mk.unit("K") / 8.617333262e-11, 1.0)
    close(mk.unit("cm^-1") / 1.239841984e-10, 1.0)
    close(mk.unit("MeV/c"), 1 / HBARC)
    masses = {
        **{"e": 0.51099895, "d": 1875.61294257, "t": 2808.92113298, "3He": 2808.39160743},
        **{"alpha": 3727.3794066, "⁴He": 3727.3794066, "12C": 11174.8643, "O16": 14895.0827},
        **{"Kbar": 495.644, "K̄0": 497.611, "p̄": 938.27208816, "1.5 GeV": 1500},
        **{"20 u": 20 * DALTON, "238u": 238 * DALTON, "87 amu": 87 * DALTON},
    }
    for name, mass in masses.items():
        close(mk.Channels.nonrelativistic([(name, "n")]).masses[0][0], mass, 1e-7)
    atoms = mk.Channels.nonrelativistic([("4 u", "4 u")] * 2, excitations=[0, "100 cm^-1"])
    close(atoms.excitations, (0, 1.239841984e-8), 1e-16)
    close(atoms.energy(atoms.thresholds[1]), 1.239841984e-8, 1e-16)


def use_charges():
    strength = MASS * 6 * FINE_STRUCTURE / HBARC
    for build in (mk.Channels.relativistic, mk.Channels.nonrelativistic):
        pair = build([(MASS, MASS)], charges=[(2, 3)], charge_radius=1.5, charge_shape="gaussian")
        assert (pair.charges, pair.charge_radius) == (((2, 3),), (1.5,))
        assert pair.charge_shape == "gaussian"
        close(pair.coulomb, (strength,))
        # The strength is constant in either kinematics.
        same = mk.Channels.from_offsets(
            [0], coulomb=[strength], charge_radius=[1.5], charge_shape="gaussian"
        )
        close(mk.scatter(shallow, pair, Q, R_MAX).S, mk.scatter(shallow, same, Q, R_MAX).S)

    points = mk.Channels.from_offsets([0], coulomb=[0.5])
    sphere = mk.Channels.from_offsets([0], coulomb=[0.5], charge_radius=2)
    assert (points.charges, points.charge_radius, sphere.charge_shape) == (None, None, "sphere")
    close(mk.scatter(np.zeros_like, points, Q, 3.0).S, np.ones((Q.size, 1, 1)))
    inside = mk.scatter(lambda r: 0.5 * (3 - r**2 / 4) / 4 - 0.5 / r, points, Q, 2.0)
    close(mk.scatter(np.zeros_like, sphere, Q, 2.0).S, inside.S, 1e-7)
    hydrogen = mk.bound_states(np.zeros_like, mk.Channels.from_offsets([0], coulomb=[-2]), 20.0)
    close([state.kappa for state in hydrogen], [1, 1 / 2, 1 / 3])


def find_poles():
    def barrier(r):
        return 15 * r**2 * np.exp(-r)

    found = mk.poles(barrier, BARE, 60.0, 3.0, depth=0.05, threads=1)
    assert isinstance(found, mk.Poles)
    assert (found.channels, found.q_max) == (BARE, 3.0)
    assert 0 < found.depth <= 0.05
    (pole,) = found
    assert isinstance(pole, mk.Pole)
    assert (pole.kind, pole.sheet, pole.caveats) == ("resonance", (-1,), ())
    close(pole.energy, 6.85278062 - 0.02554896j, 1e-7)
    close(pole.q**2, pole.energy)
    close(pole.width, 0.05109792, 1e-7)
    close(pole.partial_widths, 2 * np.abs(pole.residues[0]))
    close(pole.partial_widths, [pole.width], 2e-3)
    assert 0 <= pole.cut_shift < 1e-6

    (bound,) = (p for p in mk.poles(deep, ONE, 20.0) if p.kind == "bound")
    close(bound.energy, -MEV, 1e-6)
    virtual = mk.poles(V=shallow, channels=BARE, r_max=25.0, q_max=2.0, sheet=[-1])
    assert virtual[0].kind == "virtual"
    close(virtual[0].q, -1j, 1e-4)

    low = mk.effective_range(shallow, BARE, 15.0)
    assert isinstance(low, mk.EffectiveRange)
    close([low.a, low.r], [-1 / 3, 4], 1e-6)
    close(mk.effective_range(V=shallow, channels=BARE, r_max=15.0).a, low.a)


def describe_data():
    state = mk.BoundState(1.0, [12**0.5], kappa_sigma=0.01, anc_sigma=0.1)
    close([state.kappa_sigma, *state.anc_sigma], [0.01, 0.1])
    data = mk.ScatteringData(ONE, Q, np.exp(2j * deep_phase(Q)), SIGMA, [state])
    assert data.covariance is None
    seen, ones = data.observables("T_lab"), np.ones((Q.size, 1))
    assert isinstance(seen, mk.Observables)
    close(seen.x, 2 * MEV * Q**2)
    close(data.observables(x="E_cm [keV]").x, 1e3 * MEV * Q**2, 1e-6)
    close(seen.delta, np.degrees(deep_phase(Q))[:, None])
    close(seen.eta, ones)
    close(seen.T, (data.S - 1) / 2j)
    close(seen.delta_sigma, np.degrees(SIGMA / 2) * ones)
    close(seen.eta_sigma, SIGMA * ones)
    close(seen.T_sigma, SIGMA / 2 * (1 + 1j) * ones[:, None])
    assert np.isnan([seen.epsilon, seen.epsilon_sigma]).all()


def read_tables():
    columns = {"q [fm^-1]": Q, "delta [rad]": shallow_phase(Q)}
    data = mk.read_table(source=columns, channels=ONE, energy_range=(None, 3.1), sigma=0.02)
    close(data.S.ravel(), np.exp(2j * shallow_phase(Q[:15])))
    close(data.sigma, np.full((15, 1, 1), 0.02))
    with (STORED / "deep.csv").open() as stream:
        close(mk.read_table(stream, ONE, where="1S0").q, Q, 1e-6)

    lossy = columns | {"eta": 1 - 0.05 * np.sqrt(np.maximum(Q - 3, 0))}
    found = mk.read_table(lossy, ONE, loss_channel=True).channels
    assert len(found) == 2
    assert 2 < found.thresholds[1] < 3.2
    options = {"threshold": 9 * MEV, "l": 1}
    wider = mk.read_table(lossy, ONE, loss_channel=options)
    assert wider.channels == mk.add_loss_channel(data=data, threshold=9 * MEV, l=1).channels
    assert wider.channels.l == (0, 1)
    close(wider.channels.thresholds, [0, 3])


def invert_correlated_data():
    covariance = (SIGMA / 2) ** 2 * (np.eye(Q.size) + 0.5)
    data = mk.ScatteringData(ONE, Q, np.exp(2j * shallow_phase(Q)), covariance=covariance)
    assert data.covariance.shape == (2 * Q.size, 2 * Q.size)
    result = mk.invert(data, prior="smooth")
    assert result.converged
    assert result.prior_weights.keys() == {"smooth"}
    assert result.assumed_elements == ()
    assert 0 <= result.resolved_radius < 1 < result.potential.r_max
    close(result.potential(R).ravel(), shallow(R), 0.02)

    draws = result.draw(3, seed=1, threads=1)
    assert all(isinstance(draw, mk.Potential) for draw in draws)
    close(result.draw(count=3, seed=1)[2](R), draws[2](R), 1e-6)
    assert 0 < np.abs(draws[0](R) - draws[1](R)).max() < 0.1
    low = result.effective_range()
    assert abs(low.a + 1 / 3) < 4 * low.a_sigma < 0.1
    assert abs(low.r - 4) < 4 * low.r_sigma
    own = result.observables("E_cm", q=[0.5, 1.0])
    close(own.x, MEV * np.array([0.25, 1]))
    close(own.delta.ravel(), np.degrees(shallow_phase(np.array([0.5, 1]))), 0.2)
    close(result.observables(x="q").x, Q)

    result.save_table("V.txt", unit="keV", length_unit="pm", r=R)
    close(np.loadtxt("V.txt")[:, :2].T, [R / 1e3, 1e3 * MEV * result.potential(R).ravel()], 1e-6)
    figure = mk.plot.potential(result, unit="keV", length_unit="pm", r_max=3.0)
    close(figure.axes[0].get_xlim()[1], 3e-3, 3e-4)
    members = mk.ensemble(data, R_MAX, members=2, prior="rough").members
    assert all(member.prior_weights.keys() == {"rough"} for member in members)


def use_the_command_line():
    options = [
        *("--particles", MASS, f"{MASS} MeV", "--wave", "1S0", "--kinematics", "nonrelativistic"),
        *("--charges", 0, 0, "--bound-state", MEV, 12**0.5, "--projectile", MASS),
        *("--columns", "-", "T_lab [MeV]", "delta [deg]", "--where", "1S0", "--sigma", SIGMA),
        *("--energy-range", 10, "inf", "--r-max", "0.006 pm", "--unit", "keV"),
        *("--length-unit", "pm", "--plot-format", "svg", "-o", "deep"),
    ]
    assert marchenko("invert", STORED / "deep.csv", *options) == 0
    for name in ("potential_converted.txt", "potential.svg", "poles.svg"):
        assert Path("deep", name).stat().st_size
    assert tomllib.loads(Path("deep/problem.toml").read_text("utf-8"))["channels"]["l"] == ["1S0"]
    result = mk.load("deep/result.json")
    close(result.data.q, Q[1:], 1e-6)
    close(result.potential(R).ravel(), deep(R), 0.05)

    found = result.poles(threads=1)
    (pole,) = (pole for pole in found if pole.kind == "bound")
    close(pole.q, 1j, 1e-3)
    errors = [pole.q_sigma, pole.energy_sigma, pole.width_sigma, *pole.residues_sigma.ravel()]
    assert np.abs([*errors, *pole.partial_widths_sigma]).max() < 1
    for figure in (mk.plot.poles(result), mk.plot.poles(source=found, unit="keV", figure=None)):
        assert figure.axes[0].has_data()

    workbook = STORED.parents[1] / "v0_1" / "stored" / "inputs.xlsx"
    pair = ("--particles", "N", "pi", "--wave", 0)
    assert marchenko("invert", workbook, *pair, "--sheet", "absent") == 2
    lossy = ("invert", STORED / "lossy.csv", *pair, "--sigma", 0.005, "--r-max", 4)
    assert marchenko(*lossy) == 2
    sys.modules["matplotlib"] = None  # The rest is quicker without plots.
    assert marchenko(*lossy, "--loss-channel", "-o", "lossy") == 0
    channels = mk.load("lossy/result.json").data.channels
    assert (channels.kinematics, len(channels)) == ("relativistic", 2)
    assert marchenko("example", "np", "--plot-format", "pdf", "-o", "np") == 0
    assert Path("np/np_1S0.csv").stat().st_size
    close(mk.load("np/result.json").potential(2.0).item(), -0.245, 0.02)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mk.MarchenkoWarning)
    use_units_and_names()
    use_charges()
    find_poles()
    describe_data()
    read_tables()
    invert_correlated_data()
    use_the_command_line()
    print("finished")
