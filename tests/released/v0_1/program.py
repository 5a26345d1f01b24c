"""A user's program for marchenko 0.1, which every later release must run unchanged.

It uses each public name, argument, command and option, and writes into the current folder. The
truth is that of two Bargmann potentials, whose phases are known in closed form.
"""

import runpy
import shutil
import signal
import subprocess
import sys
import sysconfig
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk

STORED = Path(__file__).resolve().parent / "stored"
HBARC = 197.3269804
MASS = 939.0
MEV = HBARC**2 / MASS  # MeV per fm⁻² for two such masses
KAPPA, ANC = 1.0, 2 * np.sqrt(3)  # the one bound state of `deep`
R_MAX = 7.0
Q = np.linspace(0.2, 8, 40)
R = np.linspace(0.5, 4, 8)
MIXING = 0.3
ROTATION = np.array([[np.cos(MIXING), -np.sin(MIXING)], [np.sin(MIXING), np.cos(MIXING)]])
SCATTERED = "report.txt s_matrix.txt phases.txt"
INVERTED = f"{SCATTERED} result.json potential.txt potential_MeV.txt"


def deep(r):
    return -6 / np.cosh(r) ** 2


def deep_phase(q):
    return np.arctan(1 / q) + np.arctan(2 / q)


def shallow(r):
    x = np.exp(-3 * r) / 5
    return -18 * x / (1 + x) ** 2


def shallow_phase(q):
    return np.arctan(1.5 / q) - np.arctan(1 / q)


def mixed(first, second):
    return ROTATION * np.stack([first, second], axis=-1)[:, None, :] @ ROTATION.T


def coupled(r):
    return mixed(deep(r), shallow(r))


def coupled_s(q):
    return mixed(np.exp(2j * deep_phase(q)), np.exp(2j * shallow_phase(q)))


def close(actual, expected, tolerance=1e-9):
    assert np.shape(actual) == np.shape(expected), (np.shape(actual), np.shape(expected))
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def matrices(values):
    return values[:, None, None]


@contextmanager
def raises(*kinds):
    try:
        yield
    except kinds[0] as error:
        caught = error
    else:
        raise AssertionError(f"no {kinds[0].__name__}")
    assert all(isinstance(caught, kind) for kind in kinds)


ONE = mk.Channels.nonrelativistic([(MASS, MASS)])
TWO = mk.Channels.nonrelativistic([(MASS, MASS)] * 2)
STATE = mk.BoundState(KAPPA, [ANC])
DEEP = mk.ScatteringData(ONE, Q, matrices(np.exp(2j * deep_phase(Q))), 1e-3, [STATE])
SHALLOW = mk.ScatteringData(ONE, Q, matrices(np.exp(2j * shallow_phase(Q))), 1e-3)


def describe_systems():
    close(mk.HBARC, HBARC)
    masses = ((939.0, 139.6), (939.0, 418.8))
    fast = mk.Channels.relativistic(masses, [0, 2])
    slow = mk.Channels.nonrelativistic(masses, [0, 2])
    bare = mk.Channels.from_offsets([0, 4], [0, 2])
    assert fast == mk.Channels.relativistic(masses=masses, l=["S31", "D"])
    assert slow == mk.Channels.nonrelativistic(masses=masses, l=["3S1", "3D1"])
    assert bare == mk.Channels.from_offsets(offsets=[0, 4], l=[0, 2])
    assert [each.kinematics for each in (fast, slow, bare)] == [
        "relativistic",
        "nonrelativistic",
        "offsets",
    ]
    assert (len(fast), fast.l, fast.masses, fast.offsets) == (2, (0, 2), masses, None)
    assert (bare.masses, bare.offsets, TWO.l) == (None, (0, 4), (0, 0))
    close(mk.Channels.relativistic([("N", "pi+")]).masses, [(938.92, 139.57)], 0.01)

    close(bare.thresholds, [0, 2])
    close(bare.momenta([1, 3]), [[1, 1j * np.sqrt(3)], [3, np.sqrt(5)]])
    total = np.hypot(HBARC * fast.momenta(q=[3.0]).real.T, masses).sum(axis=1)
    close(total, [total[0]] * 2)
    close(fast.energy([3.0]), [total[0] - 939.0 - 139.6])
    close(ONE.energy(q=[2.0, 1j]), [4 * MEV, -MEV])
    reduced = np.prod(masses, axis=1) / np.sum(masses, axis=1)
    factors = HBARC**2 / (2 * np.sqrt(np.outer(reduced, reduced)))
    close(slow.to_mev(np.ones((2, 2))), factors)
    close(slow.from_mev(factors), np.ones((2, 2)))
    close(ONE.to_mev(potential=R), MEV * R)
    close(ONE.from_mev(potential=R), R / MEV)

    state = mk.BoundState(kappa=0.5, anc=[1, 0.25])
    assert (state.kappa, list(state.anc)) == (0.5, [1, 0.25])
    S = coupled_s(Q)
    S[:, 1, 1] = np.nan
    data = mk.ScatteringData(
        channels=TWO, q=Q, S=S, sigma=Q / 100, bound_states=[state], notes=["mine"]
    )
    assert (data.channels, data.notes, data.bound_states[0].kappa) == (TWO, ("mine",), 0.5)
    close(data.q, Q)
    close(data.S, S)
    close(data.sigma, matrices(Q / 100) * np.ones((2, 2)))
    assert mk.ScatteringData(TWO, Q, S).sigma is None
    with raises(ValueError):
        mk.ScatteringData(ONE, Q, S)

    usual = mk.Assumptions()
    assert usual == mk.Assumptions(delta2_ratio=0.5, epsilon_sign=1, gamma_scale=1, tail_power=None)
    own = mk.Assumptions(delta2_ratio=0.3, epsilon_sign=-1, gamma_scale=0.8, tail_power=2)
    assert (own.delta2_ratio, own.epsilon_sign, own.gamma_scale) == (0.3, -1, 0.8)
    assert own.tail_power == 2


def solve_the_direct_problem():
    close(mk.scatter(coupled, TWO, Q, 14.0).S, coupled_s(Q), 1e-8)
    data = mk.scatter(V=deep, channels=ONE, q=Q, r_max=14.0, tol=1e-8, threads=1)
    assert isinstance(data, mk.ScatteringData)
    close(data.S, DEEP.S, 1e-6)

    q, far = Q[:3, None], np.array([12.0, 13.0])
    free = np.exp(1j * deep_phase(q)) * np.sin(q * far + deep_phase(q))
    for waves in (
        mk.wave_functions(deep, ONE, Q[:3], far, r_max=14.0),
        mk.wave_functions(V=deep, channels=ONE, q=Q[:3], r=far, r_max=14.0, tol=1e-8, threads=1),
    ):
        close(waves, free[..., None, None], 1e-6)

    (state,) = mk.bound_states(deep, ONE, 14.0)
    assert isinstance(state, mk.BoundState)
    close([state.kappa, *state.anc], [KAPPA, ANC], 1e-6)
    assert mk.bound_states(V=shallow, channels=ONE, r_max=14.0, tol=1e-8) == []
    for waves in (
        mk.bound_wave_functions(deep, ONE, R, r_max=14.0),
        mk.bound_wave_functions(V=deep, channels=ONE, r=R, r_max=14.0, tol=1e-8),
    ):
        close(waves, (np.sqrt(3) * np.tanh(R) / np.cosh(R))[None, :, None], 1e-6)

    noise = np.random.default_rng(0)
    with raises(mk.NumericalError, RuntimeError):
        mk.scatter(lambda r: noise.normal(size=r.size), ONE, [1.0], 4.0)


def read_tables():
    degrees = np.degrees(deep_phase(Q))
    np.savetxt("deep.txt", np.c_[Q, degrees], header="q [fm^-1]  delta [deg]")
    data = mk.read_table("deep.txt", ONE)
    close(data.S, DEEP.S)

    # The heavier particle is the beam, so that q = p_lab / 4.
    unequal = mk.Channels.nonrelativistic([(500.0, 1500.0)] * 2)
    rows = [
        f"{fit};{4 * HBARC * q};{scale * deep_phase(q)};{shallow_phase(q)};{MIXING}"
        for fit, scale in (("früh", 0.9), ("spät", 1))
        for q in Q
    ]
    Path("fits.csv").write_text("\n".join(rows), encoding="cp850")
    data = mk.read_table(
        source=Path("fits.csv"),
        channels=unequal,
        columns=["-", "p_lab [MeV/c]", "delta1 [rad]", "delta2 [rad]", "epsilon [rad]"],
        projectile=1500.0,
        convention="blatt-biedenharn",
        bound_states=[mk.BoundState(KAPPA, ANC * ROTATION[:, 0])],
        where="spät",
        encoding="cp850",
    )
    close(data.q, Q)
    close(data.S, coupled_s(Q))
    assert len(data.bound_states) == 1

    names = {"k": "q [fm^-1]", "fit": "delta [deg]"}
    data = mk.read_table(STORED / "inputs.xlsx", ONE, sheet="phases", columns=names)
    close(data.S, matrices(np.exp(2j * shallow_phase(data.q))), 1e-5)

    np.savetxt("low.txt", np.c_[Q, degrees][:20])
    np.savetxt("high.txt", np.c_[degrees, Q][20:])
    names = ["q [fm^-1]", "delta [deg]"]
    close(mk.read_table(["low.txt", "high.txt"], ONE, columns=[names, names[::-1]]).S, DEEP.S)


def solve_the_inverse_problem():
    result = mk.invert(DEEP, R_MAX)
    assert isinstance(result, mk.InversionResult)
    assert (result.method, result.assumptions) == ("rational", mk.Assumptions())
    assert result.converged is True
    assert_array_equal(result.data.S, DEEP.S)
    for V in (result.potential, result.unrefined_potential):
        assert isinstance(V, mk.Potential)
        assert V.r_max == R_MAX
        close(V(R), matrices(deep(R)), 0.1)
        close(V(R_MAX + 1), [[0]])
    close(result.potential(r=1.0), result.potential([1.0])[0])
    band = result.uncertainty(R)
    assert band.shape == (len(R), 1, 1)
    assert np.all((band > 0) & (band < 1))

    own = result.recomputed
    close(own.S, mk.scatter(result.potential, ONE, Q, R_MAX).S, 1e-6)
    close([state.kappa for state in own.bound_states], [KAPPA], 0.01)
    errors = np.abs(own.S - DEEP.S)
    assert isinstance(result.misfit, mk.Misfit)
    assert_allclose(result.misfit.rms, np.sqrt(np.mean(errors**2)), rtol=1e-3)
    assert_allclose(result.misfit.largest, errors.max(), rtol=1e-3)
    assert_allclose(result.misfit.chi2_per_point, np.mean(errors**2) / 1e-6, rtol=1e-3)
    assert result.misfit.rms < 3e-3
    assert result.unrefined_misfit.rms < 0.05
    assert all(isinstance(sentence, str) for sentence in result.assumed + result.warnings)
    assert str(result)

    tail = mk.Assumptions(tail_power=1)
    quick = mk.invert(
        data=mk.ScatteringData(ONE, Q, SHALLOW.S),
        r_max=4.0,
        method="sinc",
        refine=False,
        assumptions=tail,
        threads=1,
        progress=False,
    )
    assert (quick.method, quick.assumptions, quick.converged) == ("sinc", tail, None)
    assert quick.misfit.chi2_per_point is None
    close(quick.potential(R), matrices(shallow(R)), 0.05)
    close(quick.potential(R), quick.unrefined_potential(R))

    # One element of a coupled S cannot fix the potential.
    channels = mk.Channels.from_offsets([0, 2.1])
    elastic = mk.scatter(lambda r: mixed(shallow(r), -shallow(r)), channels, Q, 5.0).S.copy()
    elastic[:, 1, :] = elastic[:, :, 1] = np.nan
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mk.MarchenkoWarning)
        doubtful = mk.invert(mk.ScatteringData(channels, Q, elastic), 5.0, refine=False)
    assert issubclass(mk.MarchenkoWarning, UserWarning)
    assert doubtful.assumed
    assert doubtful.warnings
    assert set(doubtful.warnings) <= {str(warning.message) for warning in caught}
    return result


def keep(result):
    result.save("result.json")
    with raises(FileExistsError, ValueError):
        result.save("result.json")
    result.save(path=Path("result.json"), overwrite=True)
    assert_array_equal(mk.load("result.json").potential(R), result.potential(R))
    assert_array_equal(mk.load(path=Path("result.json")).uncertainty(r=R), result.uncertainty(R))

    result.save_table("V.txt")
    r, V = np.loadtxt("V.txt").T[:2]
    close(r[[0, -1]], [0, R_MAX])
    close(matrices(V), result.potential(r))
    result.save_table(path="V.txt", unit="MeV", r=R, overwrite=True)
    expected = np.c_[R, MEV * result.potential(R)[:, 0], MEV * result.uncertainty(R)[:, 0]]
    close(np.loadtxt("V.txt")[:, :3], expected)


def run_ensembles():
    serial = mk.ensemble(SHALLOW, 4.0, members=2, vary="errors", seed=1)
    with ThreadPoolExecutor(2) as pool:
        pooled = mk.ensemble(
            data=SHALLOW,
            r_max=4.0,
            members=2,
            vary=("errors",),
            seed=1,
            executor=pool,
            assumptions=mk.Assumptions(),
            progress=False,
        )
    assert isinstance(pooled, mk.Ensemble)
    each = np.array([member.potential(R) for member in pooled.members])
    close(pooled.potentials(R), each)
    close(serial.potentials(r=R), each, 1e-4)
    close(pooled.mean(R), each.mean(axis=0))
    close(serial.mean(r=R), matrices(shallow(R)), 0.1)
    close(pooled.spread(R), each.std(axis=0, ddof=1))
    assert 0 < serial.spread(r=R).max() < 0.1
    return pooled


def draw(result, ensemble):
    def blank():
        first.clear()
        return first

    def drawn(figure):
        return [line.get_xydata() for axes in figure.axes for line in axes.lines]

    def shows(figure, x, y):
        """Whether a line passes through the point, to 2%."""
        lines = [line for line in drawn(figure) if len(line) > 2]
        return any(np.isclose(np.interp(x, *line.T), y, rtol=0.02) for line in lines)

    first = mk.plot.potential(result)
    assert shows(first, 1, deep(1))
    first.savefig("potential.png", dpi=30)
    assert Path("potential.png").read_bytes().startswith(b"\x89PNG")
    figure = mk.plot.potential(
        result=ensemble.members[0],
        unit="MeV",
        r_max=3.0,
        reference=shallow,
        ensemble=ensemble,
        figure=blank(),
    )
    assert figure is first
    assert shows(figure, 1, MEV * shallow(1))

    q, energy, delta = Q[9], MEV * Q[9] ** 2, deep_phase(Q[9])
    assert shows(mk.plot.fit(result), q, np.degrees(delta))
    mk.plot.fit(result=result, quantity="T", x="E_cm", figure=blank())
    assert shows(first, energy, np.sin(delta) ** 2)
    mk.plot.fit(result, quantity="phases", x="W", figure=blank())
    assert shows(first, 2 * MASS + energy, np.degrees(delta))
    assert shows(mk.plot.s_matrix(DEEP), q, np.cos(2 * delta))
    mk.plot.s_matrix(data=DEEP, x="T_lab", figure=blank())
    assert shows(first, 2 * energy, np.sin(2 * delta))
    assert shows(mk.plot.phases(DEEP), q, np.degrees(delta))
    mk.plot.phases(data=DEEP, x="p_lab", figure=blank())
    assert shows(first, 2 * HBARC * q, np.degrees(delta))
    T = np.sin(delta) * np.array([np.cos(delta), np.sin(delta)])
    mk.plot.argand(source=DEEP, figure=blank())
    for figure in (first, mk.plot.argand(result)):
        assert np.abs(np.vstack(drawn(figure)) - T).max(axis=1).min() < 1e-6


def marchenko(command):
    """The exit status of `python -m marchenko`, run in this process to save its start-up."""
    sys.argv = ["marchenko", *command.split()]
    try:
        runpy.run_module("marchenko", run_name="__main__")
    except SystemExit as stop:
        return stop.code or 0
    return 0


@contextmanager
def ctrl_c():
    """Presses it soon, and again later, since Python drops one that lands in a finaliser."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.setitimer(signal.ITIMER_REAL, 0.3, 3)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def holds(folder, names):
    return all(Path(folder, name).stat().st_size for name in names.split())


def use_the_command_line():
    script = shutil.which("marchenko", path=sysconfig.get_path("scripts")) or "marchenko"
    version = subprocess.run([script, "--version"], capture_output=True, text=True, check=True)
    assert mk.__version__ in version.stdout
    module = [sys.executable, "-m", "marchenko"]
    refused = subprocess.run([*module, "invert", "--absent"], capture_output=True, check=False)
    assert (refused.returncode, refused.stdout) == (2, b"")
    assert refused.stderr

    problem = f"""
        channels = {{kinematics = "nonrelativistic", masses = [[{MASS}, {MASS}]]}}
        data = [{{file = "moved/deep.txt"}}]
        bound_states = [{{kappa = {KAPPA}, anc = [{ANC}]}}]
        inversion = {{r_max = {R_MAX}, refine = false}}
        potential = {{file = "moved/potential.txt"}}
        energies = {{variable = "q [fm^-1]", values = [0.5, 1, 2]}}
    """
    Path("problem.toml").write_text(problem)
    assert marchenko("invert problem.toml --data deep.txt -o inverse") == 0
    assert holds("inverse", f"{INVERTED} potential.png fit.png argand.png")
    close(mk.load("inverse/result.json").potential(R), matrices(deep(R)), 0.1)

    Path("direct").mkdir()
    Path("direct/phases.txt").write_text("mine")
    assert marchenko("scatter problem.toml --data inverse --output direct") == 2
    assert Path("direct/phases.txt").read_text() == "mine"
    assert marchenko("scatter problem.toml --data inverse --output direct --overwrite") == 0
    assert holds("direct", f"{SCATTERED} s_matrix.png phases.png argand.png")
    for name in ("s_matrix.txt", "phases.txt"):
        S = mk.read_table(Path("direct", name), ONE).S
        close(S, matrices(np.exp(2j * deep_phase(np.array([0.5, 1, 2])))), 0.02)
    before = set(Path().rglob("*"))
    assert marchenko("scatter problem.toml --data inverse") == 0
    assert set(Path().rglob("*")) == before

    # A failure that is not the fault of the input: the report goes to a full disk.
    with suppress(OSError), Path("/dev/full").open("w") as full, redirect_stdout(full):
        status = marchenko("scatter problem.toml --data inverse")
    assert status == 1

    Path("long.toml").write_text(problem + "ensemble = {members = 500}")
    with ctrl_c():
        assert marchenko("invert long.toml --data deep.txt -o interrupted") == 130
    assert not Path("interrupted/result.json").exists()


def run_the_examples():
    # Drawing is slow, and without matplotlib everything else is written.
    start = (
        "import runpy, sys; sys.modules['matplotlib'] = None; "
        "runpy.run_module('marchenko', run_name='__main__')"
    )
    example = [sys.executable, "-c", start, "example"]
    with (
        subprocess.Popen([*example, "gaussian", "-o", "gaussian"]) as gaussian,
        subprocess.Popen(
            [*example, "paper", "--data", STORED / "said.txt", "-o", "paper"]
        ) as paper,
    ):
        assert (gaussian.wait(), paper.wait()) == (0, 0)
    assert holds("gaussian", INVERTED)
    assert holds("paper", "report.txt")
    truth = matrices(-1.5 * np.exp(-2 * R**2)) * np.ones((2, 2))
    close(mk.load("gaussian/result.json").potential(R), truth, 0.01)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mk.MarchenkoWarning)
    describe_systems()
    solve_the_direct_problem()
    read_tables()
    inversion = solve_the_inverse_problem()
    keep(inversion)
    draw(inversion, run_ensembles())
    use_the_command_line()
    run_the_examples()
    print("finished")
