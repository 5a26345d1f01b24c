import io

import numpy as np
import pytest

import marchenko as mk

PAIR = mk.Collision("p", "40Ca")


def read(text, T_lab=30.0, **options):
    return mk.read_measurements(io.StringIO(text), PAIR, T_lab, **options)


@pytest.mark.parametrize(
    "text",
    [
        "theta_cm [deg],sigma [mb/sr],error\n30,200,4\n60,50,2",
        "Protons on calcium\nθ_cm (deg);dσ/dΩ (b/sr);Δσ (mb/sr)\n30;0,2;4\n60;0,05;2",
        "# Angle(c.m.)  dsigma  err\n# deg  mb/sr  %\n30 200 2\n60 50 4",
        "cos(theta_cm)\txs [fm^2/sr]\tsigma\n0.8660254038\t20\t0.4\n0.5\t5\t0.2",
        "theta_cm,dtheta,dsigma/dOmega ± error [mb/sr]\n30°,1,200 ± 4\n60°,1,50(2)",
        "theta_cm [deg],sigma_mb_sr,stat,sys\n30,200,2.4,3.2\n60,50,1.2,1.6\n70,,,",
        r"$\theta_{c.m.}$ (deg) & $d\sigma/d\Omega$ (mb/sr) \\"
        "\n30 & $200\\pm4$ \\\\\n60 & $50\\pm2$",
    ],
)
def test_the_usual_ways_to_write_a_table_agree(text):
    (one,) = read(text)
    assert (one.quantity, one.T_lab, one.normalisation) == ("cross_section", 30, 0.05)
    assert np.r_[one.angles, one.values, one.errors] == pytest.approx([30, 60, 200, 50, 4, 2])


@pytest.mark.parametrize(
    "columns",
    [["theta_cm [deg]", "-", "A_y", "error", "..."], {"x": "theta_cm", "y": "A_y", "dy": "error"}],
)
def test_columns_name_what_the_header_does_not(columns):
    (one,) = read("x n y dy z\n30 5 -0.2 0.01 7\n60 8 0.4 0.02 9", columns=columns)
    assert np.r_[one.angles, one.values, one.errors] == pytest.approx(
        [30, 60, -0.2, 0.4, 0.01, 0.02]
    )


def test_each_quantity_gets_its_own_errors_and_energies():
    table = {"E_cm [MeV]": [10, 20], "theta_cm": [30, 60], "σ/σ_R": [0.9, 2], "P [%]": [10, -30]}
    table |= {"dP [%]": [1, 2], "ratio error [%]": [10, 10]}
    ratio, A_y = mk.read_measurements(table, PAIR, normalisation=0.1)
    assert ratio.T_lab == pytest.approx([10.2521, 20.5042], abs=1e-4)
    assert ratio.values == pytest.approx(PAIR.rutherford(ratio.T_lab, [30, 60]) * [0.9, 2])
    assert ratio.errors == pytest.approx(0.1 * ratio.values)
    assert [*A_y.values, *A_y.errors] == pytest.approx([0.1, -0.3, 0.01, 0.02])
    assert (ratio.normalisation, A_y.normalisation) == (0.1, 0.02)


def test_the_laboratory_and_a_shared_error():
    table = {"theta_lab [deg]": [30], "sigma [mb/sr]": [4 * 3**0.5], "norm error [%]": [3]}
    (one,) = mk.read_measurements(table, mk.Collision("alpha", "alpha"), 20.0)
    assert [*one.angles, *one.values, *one.errors, one.normalisation] == pytest.approx(
        [60, 2, 0, 0.03]
    )


def test_reaction_cross_sections_need_no_angles():
    (one,) = read("T_lab [MeV], sigma_R [b], error\n30, 0.9, 0.02\n65, 0.7, 0.01", None)
    assert (one.quantity, one.angles, *one.values, *one.errors) == (
        "reaction",
        None,
        900,
        700,
        20,
        10,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("theta [deg],A_y\n30,0.1", "taken in the centre of mass"),
        ("theta_cm,A_y,width\n30,0.1,2", "'width' was not understood"),
        ("theta_cm,sigma [mb/sr]\n5,0.9\n10,0.8", "may be ratios"),
        ("theta_cm,sigma [mb/sr]\n50,-1\n60,8", "Left out 1 row"),
    ],
)
def test_a_doubt_warns(text, words):
    with pytest.warns(mk.MarchenkoWarning, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "T_lab", "words"),
    [
        ("30 200\n60 50", 30, "no header names an angle"),
        ("theta_cm,sigma\n30,200", 30, r"sigma \[mb/sr\]"),
        ("theta_cm,A_y\n0.5,0.1", 30, "give 'theta_cm' a unit"),
        ("theta_cm,A_y\n30,45", 30, "not per cent"),
        ("theta_cm,A_y\n30,0.1", None, "give T_lab"),
        ("E [MeV],theta_cm,A_y\n9,30,0.1", None, "which energy"),
        ("T_lab [MeV],theta_cm,A_y\n9,30,0.1", 30, "leave out T_lab"),
        ("theta_lab,theta_cm,sigma [mb/sr]\n29,30,200", 30, "needs its frame"),
        ("theta_cm,A_y,theta_cm,A_y\n30,0.1,40,0.2", 30, "side by side"),
        ("theta_cm,A_y\n30,0.1\n# theta_lab,A_y\n40,0.2", 30, "several tables"),
        ("# 30 MeV\ntheta_cm,A_y\n30,0.1\n# 40 MeV\n30,0.2", 30, "titles name energies"),
    ],
)
def test_what_is_not_clear_is_refused(text, T_lab, words):
    with pytest.raises(ValueError, match=words):
        read(text, T_lab)
