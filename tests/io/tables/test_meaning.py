"""Energy variables, parametrisations and errors, against matrices and four-vectors built here."""

import numpy as np
import pytest

import marchenko as mk
from marchenko._io.tables import TableSpec, read_tables

PION, NUCLEON = 139.6, 939.0
PI_N = mk.Channels.relativistic([(NUCLEON, PION)])
SPLIT = mk.Channels.from_offsets([0.0, 4.0])
TRIPLET = mk.Channels.from_offsets([0.0, 0.0], l=["3S1", "3D1"])
Q = np.linspace(0.1, 2.9, 57) + 0.01
# Shaped like the np triplet: δ₁ falls from 180° through zero, and δ₂ is negative.
ANGLES = np.array([180 - 130 * Q / (1 + 0.3 * Q), -8 * Q**2 / (1 + 0.1 * Q**2), 2 * Q * (Q - 0.7)])
COUPLED = ["delta1 [deg]", "delta2 [deg]", "epsilon [deg]"]


@pytest.fixture
def write(tmp_path):
    def write(names, *columns, title=""):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        cells = np.transpose(np.broadcast_arrays(*columns))
        np.savetxt(path, cells, delimiter=",", header=title + ",".join(names), comments="")
        return path

    return write


def stapp(angles):
    delta1, delta2, epsilon = np.radians(angles)
    cos, sin = np.cos(2 * epsilon), 1j * np.sin(2 * epsilon)
    half = np.exp(1j * np.stack([delta1, delta2], axis=1))
    return np.einsum("ma,abm,mb->mab", half, np.array([[cos, sin], [sin, cos]]), half)


def variables(beam, target):
    """Each variable at the momenta Q, by boosting the beam into the target's frame."""
    p = Q * mk.HBARC
    first, second = np.hypot(p, beam), np.hypot(p, target)
    rapidity = np.arcsinh(p / beam) + np.arcsinh(p / target)
    return {
        "q [fm^-1]": Q,
        "k (1/fm)": Q,
        "k/fm⁻¹": Q,
        "p_cm [MeV/c]": p,
        "q [GeV]": p / 1e3,
        "Plab(GeV/c)": beam * np.sinh(rapidity) / 1e3,
        "Tlab(GeV)": beam * (np.cosh(rapidity) - 1) / 1e3,
        "E_lab [keV]": beam * (np.cosh(rapidity) - 1) * 1e3,
        "E_lab_total [MeV]": beam * np.cosh(rapidity),
        "E_c.m. [MeV]": first + second - beam - target,
        "W [MeV]": first + second,
        "√s (GeV)": (first + second) / 1e3,
        "sqrt(s) [MeV]": first + second,
        "s^{1/2} [MeV]": first + second,
        "s [GeV²]": (first + second) ** 2 / 1e6,
    }


@pytest.mark.parametrize("name", variables(PION, NUCLEON))
def test_relativistic_energy_variables(write, name):
    for projectile, masses in [(None, (PION, NUCLEON)), ("p", (NUCLEON, PION))]:
        path = write([name, "delta [rad]"], variables(*masses)[name], 0.1)
        data = mk.read_table(path, PI_N, projectile=projectile)
        np.testing.assert_allclose(data.q, Q, rtol=1e-11)


def test_nonrelativistic_energy_variables(write):
    light, heavy = 940.0, 3727.0
    velocity = Q * mk.HBARC * (1 / light + 1 / heavy)
    energy = (Q * mk.HBARC) ** 2 * (1 / light + 1 / heavy) / 2
    for name, values in {
        "p_lab [MeV/c]": light * velocity,
        "T_lab [MeV]": light * velocity**2 / 2,
        "T_cm [MeV]": energy,
        "s [MeV^2]": (light + heavy + energy) ** 2,
    }.items():
        path = write([name, "delta [rad]"], values, 0.1)
        data = mk.read_table(path, mk.Channels.nonrelativistic([(heavy, light)]))
        np.testing.assert_allclose(data.q, Q, rtol=1e-10)


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("E_cm [MeV]", 1100, "T_cm if it is a kinetic energy, or W"),
        ("E_lab [MeV]", 150, "T_lab if it is a kinetic energy"),
        ("W [MeV]", 10, "line 2: .* below the threshold"),
        ("p [MeV/c]", 10, "ambiguous"),
    ],
)
def test_doubtful_energies_are_refused(write, name, start, message):
    with pytest.raises(ValueError, match=message):
        mk.read_table(write([name, "delta [deg]"], start + Q, 1), PI_N)


def test_an_energy_needs_masses(write):
    with pytest.raises(ValueError, match="needs masses"):
        mk.read_table(write(["T_lab [MeV]", "delta [deg]"], Q, 1), SPLIT)


def test_every_form_of_an_elastic_amplitude(write):
    delta, eta = 0.9 * Q, np.where(Q > 2, 2 / Q, 1)
    S = eta * np.exp(2j * delta)
    T = (S - 1) / 2j
    for names, *columns in [
        (["phase [rad]", "η"], delta, eta),
        (["S31 [deg]", "1 - eta^2"], np.degrees(delta) % 180, 1 - eta**2),
        (["SR", "δ [mrad]"], 1 - eta**2, 1e3 * delta),
        (["delta [rad]", "|S|"], delta, np.where(Q > 2, eta, np.nan)),
        (["Re T (S31)", "Im T (S31)", "sigma_el"], T.real, T.imag, 3.0),
        (["Im(S11)", "S11_real"], S.imag, S.real),
        (["delta [deg]", "ReT", "ImT"], np.degrees(delta).round(), T.real, T.imag),
    ]:
        data = mk.read_table(write(["q [1/fm]", *names], Q, *columns), SPLIT)
        np.testing.assert_allclose(data.S[:, 0, 0], S, atol=1e-14)
        assert np.isnan(data.S.reshape(-1, 4)[:, 1:]).all()
        assert data.sigma is None


def test_matrix_elements_of_t(write):
    T = (stapp(ANGLES) - np.eye(2)) / 2j
    pairs = [(0, 0), (1, 0), (1, 1)]
    names = [f"{part} T{a + 1}{b + 1}" for a, b in pairs for part in ("Re", "Im")]
    columns = [part(T[:, a, b]) for a, b in pairs for part in (np.real, np.imag)]
    errors = ["sigma_T11", "sigma_T21", "sigma_T22"]
    data = mk.read_table(write(["q [1/fm]", *names, *errors], Q, *columns, 1, 2, 3), TRIPLET)
    np.testing.assert_allclose(data.S, stapp(ANGLES), atol=1e-14)
    np.testing.assert_allclose(data.sigma[7], [[2, 4], [4, 6]])


@pytest.mark.parametrize(
    "names",
    [
        COUPLED,
        ["3S1 (deg)", "δ(³D₁) (°)", "E1 (deg)"],
        ["delta_S [deg]", "delta_D [deg]", "eps_1 [deg]"],
        [r"\bar\delta_0 [deg]", r"\bar\delta_2 [deg]", "mixing angle [deg]"],
    ],
)
def test_stapp_phases(write, names):
    data = mk.read_table(write(["q [1/fm]", *names], Q, *ANGLES), TRIPLET)
    np.testing.assert_allclose(data.S, stapp(ANGLES), atol=1e-14)
    assert "Stapp" in data.notes[0]


def test_blatt_biedenharn_phases(write):
    # The relations between the two conventions: Stapp, Ypsilantis and Metropolis (1957).
    delta1, delta2, epsilon = np.radians(ANGLES)
    mixing = np.arcsin(np.sin(2 * epsilon) * np.sin(delta1 - delta2)) / 2
    total, difference = delta1 + delta2, delta1 - delta2
    difference = np.arctan2(np.cos(2 * epsilon) * np.sin(difference), np.cos(difference))
    expected = stapp(np.degrees([(total + difference) / 2, (total - difference) / 2, mixing]))
    plain = write(["q [1/fm]", *COUPLED], Q, *ANGLES)
    titled = write(["q [1/fm]", *COUPLED], Q, *ANGLES, title="# Blatt–Biedenharn phases\n")
    for path, convention in [(plain, "blatt-biedenharn"), (titled, None)]:
        data = mk.read_table(path, TRIPLET, convention=convention)
        np.testing.assert_allclose(data.S, expected, atol=1e-14)
    with pytest.warns(mk.MarchenkoWarning, match="names the Blatt-Biedenharn convention"):
        mk.read_table(titled, TRIPLET, convention="Stapp")


@pytest.mark.parametrize("lowest", [-90, 0])
@pytest.mark.parametrize("rows", [57, 30])
@pytest.mark.parametrize("states", [[], [mk.BoundState(0.23, [0.88, 0.02])]])
def test_wrapping_keeps_the_sign_of_the_coupling(write, lowest, rows, states):
    delta1, delta2, epsilon = ANGLES[:, :rows]
    wrapped = [(delta - lowest) % 180 + lowest for delta in (delta1, delta2)]
    path = write(["q [1/fm]", *COUPLED], Q[:rows], *wrapped, epsilon)
    data = mk.read_table(path, TRIPLET, bound_states=states)
    np.testing.assert_allclose(data.S, stapp(ANGLES)[:rows], atol=1e-14)


def test_a_bound_state_settles_the_branch_only_near_the_threshold(write):
    state = mk.BoundState(0.23, [0.88, 0.02])
    for rows, shift in [(slice(0, 8), -180), (slice(35, 50), 0)]:
        delta1, delta2, epsilon = ANGLES[:, rows]
        path = write(["q [1/fm]", *COUPLED], Q[rows], delta1 + shift, delta2, epsilon)
        data = mk.read_table(path, TRIPLET, bound_states=[state])
        np.testing.assert_allclose(data.S, stapp(ANGLES)[rows], atol=1e-14)


def test_phases_on_a_branch_that_the_bound_states_contradict_warn(write):
    path = write(["q [1/fm]", *COUPLED], Q, ANGLES[0] - 180, *ANGLES[1:])
    with pytest.warns(mk.MarchenkoWarning, match="sign of S12"):
        mk.read_table(path, TRIPLET, bound_states=[mk.BoundState(0.23, [0.88, 0.02])])


def test_a_mixing_angle_computed_for_wrapped_phases_is_left_alone(write):
    sign = np.where(ANGLES[0] > 90, -1, 1)
    angles = [(ANGLES[0] + 90) % 180 - 90, ANGLES[1], sign * ANGLES[2]]
    data = mk.read_table(write(["q [1/fm]", *COUPLED], Q, *angles), TRIPLET)
    np.testing.assert_allclose(data.S, stapp(ANGLES), atol=1e-14)


def test_coupled_phases_across_a_threshold(write):
    angles = ANGLES.copy()
    angles[1:, Q < 2] = angles[1, -1] = np.nan
    S = mk.read_table(write(["q [1/fm]", *COUPLED], Q, *angles), SPLIT).S
    np.testing.assert_allclose(S[Q < 2, 0, 0], np.exp(2j * np.radians(ANGLES[0, Q < 2])))
    assert np.isnan(S[Q < 2, 1]).all()
    np.testing.assert_allclose(S[Q > 2], stapp(angles)[Q > 2], atol=1e-14)


def test_files_on_different_grids_meet_on_the_coarsest(write):
    rows = [slice(None), slice(0, None, 2), slice(3, None, 5)]
    specs = [
        TableSpec(write([], Q[kept], angle[kept]), columns=["q [1/fm]", name])
        for name, angle, kept in zip(COUPLED, ANGLES, rows, strict=True)
    ]
    data = read_tables(specs, TRIPLET)
    np.testing.assert_array_equal(data.q, Q[3::5])
    np.testing.assert_allclose(data.S, stapp(ANGLES)[3::5], atol=1e-6)
    assert "Interpolated delta2 to 6 energies of another file." in data.notes


def test_a_rough_interpolation_warns(write):
    paths = [
        write(["q [1/fm]", COUPLED[0]], Q[::9], 60 * np.sin(3 * Q[::9])),
        write(["q [1/fm]", *COUPLED[1:]], Q[5:50:20], *ANGLES[1:, 5:50:20]),
    ]
    with pytest.warns(mk.MarchenkoWarning, match="delta1 had to be interpolated"):
        mk.read_table(paths, TRIPLET)


def test_files_of_one_wave_are_joined_and_files_of_two_are_not(write):
    low = write(["q [1/fm]", "delta [deg]"], Q[:30], ANGLES[0, :30])
    high = write(["q [MeV/c]", "delta [rad]"], Q[25:] * mk.HBARC, np.radians(ANGLES[0, 25:]))
    data = mk.read_table([high, low], PI_N)
    np.testing.assert_allclose(data.S.ravel(), np.exp(2j * np.radians(ANGLES[0])))
    with pytest.warns(mk.MarchenkoWarning, match="different waves"):
        mk.read_table([low, write(["q [1/fm]", "delta [deg]"], Q + 0.02, ANGLES[1])], PI_N)


def test_errors_give_the_right_chi_squared(write):
    rng = np.random.default_rng(0)
    q = np.linspace(2.1, 3, 2000)
    delta, eta = rng.normal(40, 0.5, q.size), rng.normal(0.6, 0.02, q.size)
    names = ["q [1/fm]", "delta [deg]", "1-eta^2", "d_delta", "err(1-eta^2)"]
    data = mk.read_table(write(names, q, delta, 1 - eta**2, 0.5, 2 * eta * 0.02), SPLIT)
    pulls = (data.S[:, 0, 0] - 0.6 * np.exp(2j * np.radians(40))) / data.sigma[:, 0, 0]
    assert np.mean(np.abs(pulls) ** 2) / 2 == pytest.approx(1, abs=0.1)  # four standard deviations


@pytest.mark.parametrize("convention", ["stapp", "bb"])
def test_each_element_takes_its_largest_error(write, convention):
    errors = np.array([0.3, 0.1, 0.2])

    def read(angles):
        names = [name for angle in COUPLED for name in (angle, "sigma")]
        columns = [column for pair in zip(angles, errors, strict=True) for column in pair]
        path = write(["q [1/fm]", *names], Q, *columns)
        return mk.read_table(path, TRIPLET, convention=convention)

    data = read(ANGLES)
    shifts = [np.abs(read(ANGLES + 1e-5 * step[:, None]).S - data.S) for step in np.diag(errors)]
    np.testing.assert_allclose(data.sigma, np.max(shifts, axis=0) / 1e-5, rtol=1e-5)


def test_an_inelasticity_within_its_own_error_of_one_is_accepted(write):
    names = ["q [1/fm]", "delta [deg]", "error", "eta", "error"]
    data = mk.read_table(write(names, Q, 30, 0.01, 1.02, 0.03), PI_N)
    np.testing.assert_allclose(data.S.ravel(), np.exp(1j * np.pi / 3))
    with pytest.raises(ValueError, match=r"line 2 .*exceeds 1"):
        mk.read_table(write(names, Q, 30, 0.01, 1.02, 0.001), PI_N)


@pytest.mark.parametrize(
    ("names", "values", "message"),
    [
        (["Re T"], [0.1], "only one of its real and imaginary"),
        (["Re S31", "Im S31"], [1, 0], "does not fit a system of 2"),
        (["Re T [fm]", "Im T"], [0, 0], "pure number"),
        (["eta"], [1], "alone does not fix"),
        (["delta [deg]", "eta"], [1, -0.5], "line 2: 'eta' is negative"),
        (["delta [deg]", "SR"], [1, 40], "line 2: 'SR' exceeds 1"),
        (["delta [deg]", "error"], [1, -1], "negative error"),
        (["delta [deg]", "error", "sigma"], [1, 1, 1], "names such as 'stat'"),
        (["delta [deg]", "eta", "error [deg]"], [1, 1, 1], "right after its value"),
        (["error", "delta [deg]"], [1, 1], "not clear what"),
        (["delta_a [deg]", "delta_b [deg]"], [1, 2], "both give delta1"),
        ([*COUPLED, "eta"], [1, 1, 1, 1], "both eta and epsilon"),
        (["delta [deg]", "error", "Re T", "Im T"], [40, 1, 0, 0], "in conflict with"),
    ],
)
def test_amplitudes_that_make_no_sense_are_refused(write, names, values, message):
    with pytest.raises(ValueError, match=message):
        mk.read_table(write(["q [1/fm]", *names], Q, *values), SPLIT)


@pytest.mark.parametrize(
    ("channels", "names", "values", "message"),
    [
        (SPLIT, ["delta [deg]"], [10], "no inelasticity"),
        (PI_N, ["delta [rad]"], [62], "very large"),
        (PI_N, ["delta [deg]", "eta^2"], [10, 1], r"'eta\^2' was not understood"),
    ],
)
def test_doubtful_amplitudes_warn(write, channels, names, values, message):
    with pytest.warns(mk.MarchenkoWarning, match=message):
        mk.read_table(write(["q [1/fm]", *names], Q, *values), channels)
