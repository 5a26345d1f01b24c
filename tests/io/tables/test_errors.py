"""A value and its errors, as papers, TeX and HEPData write them. Expected values are by hand."""

import io
from math import hypot

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings, strategies as st

import marchenko as mk

NP = mk.Channels.nonrelativistic([("p", "n")])
LOSSY = mk.Channels.nonrelativistic([("p", "n")] * 2, excitations=[0, 1.0])
HEAD = "T_lab [MeV],delta [deg]"


def read(text, channels=NP, **options):
    return mk.read_table(io.StringIO(text), channels, **options)


def table(names, cells, separator=","):
    """Two rows, at 5 and 10 MeV, with the same cells."""
    rows = [["T_lab [MeV]", *names], ["5", *cells], ["10", *cells]]
    quoted = [[f'"{c}"' if separator == "," and "," in c else c for c in row] for row in rows]
    return "".join(separator.join(row) + ("\\\\\n" if "&" in separator else "\n") for row in quoted)


def assert_phase(data, delta, error):
    assert data.q == pytest.approx(read(table(["delta [deg]"], ["1"])).q, rel=1e-13)
    np.testing.assert_allclose(data.S.ravel(), np.exp(2j * np.radians(delta)), atol=1e-13)
    if error is None:
        assert data.sigma is None
    else:
        np.testing.assert_allclose(np.degrees(data.sigma.ravel() / 2), error, rtol=1e-6)


CELLS = {
    (63.63, 0.08): [
        "63.63(8)", "63.63 (8)", "63.63(08)", "63.63 (0.08)", "63.63(.08)", "63.63 (±0.08)",
        "63.63 ( 8 )", "63.63 ± 0.08", "63.63 +- .08", "63.63+/-0.08", "63,63 ± 0,08", "63,63(8)",
        "6.363(8)e1", "6.363e1(8)", "6.363(8)×10¹", "(6.363 ± 0.008)e1", "(6.363+/-0.008)e+01",
        "(636.3 ± 0.8) × 10⁻¹", "63.63 ± 8e-2", "63.63 ± 8×10⁻²", "63.63° ± 0.08°", "63.63(8)°",
        "(63.63 ± 0.08)°", "63.63 ± 0.08 deg", "63.63 ± 0.08 (stat)", r"$63.63 \pm 0.08$",
        r"63.63 $\pm$ 0.08", r"$63.63\pm0.08$", r"$63.63^\circ \pm 0.08^{\circ}$",
        r"\num{63.63(8)}",
        r"\SI{63.63 \pm 0.08}{\degree}", r"$(6.363\pm0.008)\times10^{1}$", r"\textbf{63.63(8)}",
        r"\phantom{-}63.63\,(8)", r"\(63.63 \pm 0.08\)", "63.63^{+0.10}_{-0.06}",
        "$63.63_{-0.06}^{+0.10}$", "63.63 +0.10 -0.06", "63.63+0.10-0.06", "63.63 +0.10/-0.06",
        "63.63 −0.06 +0.10", "63.63(+10/-6)", "63.63(+10,-6)", "63.63(+10)(-6)",
        "63.63(+0.1 -0.06)", r"$63.63\substack{+0.1\\-0.06}$",
        "63.63(^{+10}_{-6})", r"$63.63\left(^{+10}_{-6}\right)$", "63.63⁺⁰·¹⁰₋₀.₀₆",
        r"$63.63\,{}^{+0.10}_{-0.06}$", r"6.363^{+0.010}_{-0.006}\times10^{1}",
        "63.63 ± 0.05 (stat) ± 0.08 (total)", "63.63 (+0.10; −0.06)", r"\tablenum{63.63(8)}",
    ],
    (63.63, hypot(0.08, 0.05)): [
        "63.63(8)(5)", "63.63 (8) (5)", "63.63 ± 0.08 ± 0.05", "63.63(8) ± 0.05",
        "63.63 ± 0.08 (stat) ± 0.05 (syst)", "63.63±0.08(stat.)±0.05(sys.)",
        "63.63 ± 0.08 stat ± 0.05 syst", r"$63.63(8)_{\rm stat}(5)_{\text{sys}}$",
        r"$63.63 \pm 0.08_{\mathrm{stat}} \pm 0.05_{\mathrm{th}}$",
        r"$63.63 \pm 0.08 ^{+0.07}_{-0.03}$", "63.63^{+0.1}_{-0.06}{}^{+0.07}_{-0.03}",
        r"$63.63 \pm 0.08\,\text{(stat)} \pm 0.05\,\text{(syst)}$",
        "$63.63^{+0.10+0.07}_{-0.06-0.03}$", r"$63.63^{+0.10\,+0.07}_{-0.06\,-0.03}$",
    ],
    (63.63, hypot(0.08, 1)): ["63.63 ± 0.08 ± 1"],
    (-4.5, 1.2): ["-4.5(1.2)", "−4.5(12)", "-4.5 (1.2)", "$-$4.5(1.2)", "--4.5(1.2)"],
    (-50, 1): ["-50 ± 2%", "-50(2%)", "-50 ± 2 %", r"$-50 \pm 2\%$", "-50 +3% -1%", "-50(1)"],
    (63.63, None): ["63.63°", "63.63 °", "63.63 deg", r"$63.63^\circ$", "63.63º", "63.63 ± nan"],
}  # fmt: skip


@pytest.mark.parametrize(("cell", "expected"), [(c, e) for e in CELLS for c in CELLS[e]], ids=str)
def test_errors_in_the_cell(cell, expected):
    for separator in (",", " ", "\t", " & "):
        assert_phase(read(table(["delta [deg]"], [cell], separator)), *expected)


COLUMNS = [
    # A remark in brackets
    *(([name], ["0.08"], 0.08) for name in (
        "error [exp]", "err [abs]", "uncertainty [68% CL]", "error (u)", "error (pm)",
        "sigma [exp]", "sigma [PWA]", "sigma_delta [stat]", "delta error [PWA]", "error (1σ)",
        "error [deg] (stat)", "stat", "stat. [deg]", "Δ", "delta_stat [deg]", "sigma_tot [deg]",
        "standard deviation", "SE", r"$\Delta\delta$", r"$\pm$", "statistical uncertainty",
        "e.s.d.", "ERR-T", "DATA-ERR",
    )),
    # Relative
    *(([name], ["0.02"], 1) for name in (
        "rel. error", "relative uncertainty", "rel_err", "error (rel)", "frac. err", "Δδ/δ",
        "sigma_rel", "d_delta/delta", "relerr [-]",
    )),
    *(([name], ["2"], 1) for name in (
        "error [%]", "error (%)", "% error", "rel. error [%]", "err_pct", "error in per cent",
        "Δδ/δ [%]", r"error (\%)", "sigma [%]", "stat [%]", "error %", "ERR [PER-CENT]",
        "error [PC]", "error (p.c.)", "err_pc",
    )),
    (["error"], ["2%"], 1), (["error [%]"], ["2 %"], 1), (["error [‰]"], ["20"], 1),
    # Other measures
    (["error [95% CL]"], ["1.959964"], 1), (["2σ"], ["2"], 1), (["error (k=2)"], ["2"], 1),
    (["variance"], ["4"], 2), (["σ²"], ["4"], 2), (["error [arcmin]"], ["30"], 0.5),
    (["error [rad] (stat)"], ["0.01"], np.degrees(0.01)), (["error"], ["(8)"], 0.08),
    (["error"], ["0.5°"], 0.5), (["error"], ["+0.3/-0.1"], 0.2),
    # Several sources
    *((names.split(","), ["0.3", "0.4"], 0.5) for names in (
        "stat,syst", "stat,sys", "stat. error,syst. error", "err_stat,err_sys", "error,syst",
        "error (stat),error (sys)", "σ_stat [deg],σ_sys [deg]", "d_delta_stat,d_delta_sys",
        "Δ_stat,Δ_syst", "statistical,systematic", "err1,err2", "error [exp],error [model]",
        r"$\sigma_{\rm stat}$,$\sigma_{\rm sys}$", "delta_err_stat,delta_err_syst", "± stat,± syst",
        "StatErr,SysErr", "dstat,dsys", "stat,sys_lumi", "Δδ (stat),Δδ (syst)", "ERR-S,ERR-SYS",
    )),
    (["stat", "syst [%]"], ["0.75", "2"], 1.25),
    (["stat", "syst", "total"], ["0.3", "0.4", "0.6"], 0.6),
    (["total error", "stat", "syst"], ["0.6", "0.3", "0.4"], 0.6),
    (["error", "stat", "syst"], ["0.6", "0.3", "0.4"], 0.6),
    # Unequal sides
    *((names.split(","), ["0.3", lower], 0.2) for lower in ("0.1", "-0.1") for names in (
        "error +,error -", "err+,err-", "+error,-error", "+,-", "err_up,err_down", "plus,minus",
        "upper error,lower error", "err_hi,err_lo", "σ+,σ−", "error (+),error (-)",
        "error + [deg],error - [deg]", "delta_err_plus,delta_err_minus", "Δδ+,Δδ-",
        "lumi +,lumi -", "errp,errm", "delta+,delta-",
    )),
    (["stat +", "stat -", "sys +", "sys -"], ["0.3", "-0.3", "0.5", "-0.3"], 0.5),
    (["stat +", "stat -", "sys,norm +", "sys,norm -"], ["0.75", "-0.75", "2%", "-2%"], 1.25),
    (["sys,relative eta +", "sys,relative eta -", "sys,low k +", "sys,low k -"],
     ["0.3", "-0.3", "0.4", "-0.4"], 0.5),
    (["stat", "syst", "stat+syst"], ["0.3", "0.4", "0.6"], 0.6),
    (["-", "+"], ["0.1", "0.3"], 0.2),
    # Torn apart
    (["", ""], ["±", "0.08"], 0.08), ([], ["±", "0.08"], 0.08), (["error"], ["+-", "0.08"], 0.08),
    (["", "error"], ["±", "0.08"], 0.08), (["±", ""], ["±", "0.08"], 0.08), ([""], ["(8)"], 0.08),
    (["", "error"], ["", "0.08"], 0.08), (["", ""], ["+0.3", "-0.1"], 0.2),
    (["", "", "", ""], ["±", "0.3", "±", "0.4"], 0.5), (["error [%]", ""], ["±", "2"], 1),
    (["ref", "error"], ["Smith", "0.08"], 0.08),
]  # fmt: skip


@pytest.mark.parametrize(("names", "cells", "error"), COLUMNS, ids=str)
def test_errors_in_columns(names, cells, error):
    assert_phase(read(table(["delta [deg]", *names], ["-50.00", *cells])), -50, error)


@pytest.mark.parametrize(
    ("names", "cells", "error"),
    [
        ("delta [deg] stat syst", "50.00 0.3 0.4", 0.5),
        ("delta [deg] stat. error syst. error", "50.00 0.3 0.4", 0.5),
        ("delta [deg] rel. error", "50.00 0.02", 1),
        ("delta [deg] error + error -", "50.00 +0.3 -0.1", 0.2),
        ("delta [deg] error", "50.00 (8)", 0.08),
        ("delta [deg] stat syst", "50.00 ± 0.3 ± 0.4", 0.5),
        ("delta [deg] stat syst", "50.00(30) 0.4", 0.5),
        ("delta [deg] syst", "50.00(30) 0.4", 0.5),
        ("delta [deg] error [%]", "50.00 ± 2", 1),
        ("delta [deg] ± error", "50.00 ± 2", 2),
        ("delta [deg] ref", "50.00 (8) Smith", 0.08),
    ],
)
def test_errors_between_blanks(names, cells, error):
    assert_phase(read(table([names], [cells], " ")), 50, error)


@pytest.mark.parametrize(
    "name", ["delta ± error [deg]", "delta [deg] ± err", r"$\delta\pm\Delta\delta$ (°)"]
)
def test_a_name_for_a_value_and_its_error(name):
    assert_phase(read(table([name], ["50 ± 2"])), 50, 2)


def test_rows_may_differ_in_their_errors():
    data = read("T_lab [MeV] delta [deg]\n5 63.63 (8)\n10 59.9 ± 0.3 ± 0.4\n20 53\n30 49 (1)")
    np.testing.assert_allclose(np.degrees(data.sigma.ravel() / 2), [0.08, 0.5, 0.5, 1])


def test_listed_names_count_a_value_and_its_parts_once_or_each():
    text = "5 MeV 63.63 (8)\n10 MeV 63.63 (8)"
    T, delta = HEAD.split(",")
    for columns, error in [
        ([T, delta], 0.08),
        ([T, "-", delta, "..."], 0.08),
        ([T, "-", delta, "-"], None),
    ]:
        assert_phase(read(text, columns=columns), 63.63, error)
    assert_phase(read("5,50,±,1\n10,50,±,1", columns=[T, delta, "-", "error"]), 50, 1)


@pytest.mark.parametrize(
    ("names", "cells", "words"),
    [
        (["stat", "syst"], ["50", "1", "1"], "added 'stat' and 'syst' in quadrature"),
        (["error +", "error -"], ["50", "1", "-2"], "mean of the two sides 'error +'/'error -'"),
        ([], ["50(1)(2)"], "in its cells in quadrature"),
        (["rel. error"], ["50", "0.1"], "share of the value"),
        (["stat", "total"], ["50", "1", "2"], "took 'total' as the total"),
    ],
)
def test_a_note_says_how_errors_were_combined(names, cells, words):
    assert words in " ".join(read(table(["delta [deg]", *names], cells)).notes)


def test_each_value_takes_its_own_errors():
    def sigma(names, cells):
        return read(table(names.split(","), cells.split()), LOSSY).sigma[:, 0, 0]

    expected = hypot(2 * 0.8 * np.radians(0.5), 0.05) / np.sqrt(2)
    for names, cells in [
        ("delta [deg],stat,syst,eta,stat,syst", "30 .3 .4 .8 .03 .04"),
        ("delta [deg],eta,eta_stat,delta_sys,eta_sys,d_delta_stat", "30 .8 .03 .4 .04 .3"),
        ("delta [deg],eta,sigma_delta [PWA],rel. error eta", "30 .8 .5 .0625"),
        ("delta [deg],eta", "30.0(3)(4) .80^{+.06}_{-.04}"),
    ]:
        np.testing.assert_allclose(sigma(names, cells), expected)
    parts = sigma("Re T,Im T,err_re,err_im", ".3 .3 .03 .04")
    np.testing.assert_allclose(parts, 2 * 0.05 / np.sqrt(2))
    with pytest.raises(ValueError, match="cannot take 'err2'"):
        sigma("Re T,Im T,err1,err2", ".3 .3 .03 .04")


@pytest.mark.parametrize(
    "name",
    ["", "foo", "s", "e", "w", "weight", "min", "upper", "total", "norm", "sigma_tot",
     "sigma [abs]", "sigma (b)",
     "rho [deg]", "absorption", "1-eta", "|S|^2", "sigma_r [mb]", "d_eta", "Im delta2 [deg]",
     "width [deg]", "Fehler", "model", "reflection", "error (x10^-3)", "%", "cos 2rho",
     "1/sigma", "error²", "log error", "100*error", "error [0.01 deg]"],
)  # fmt: skip
def test_numbers_that_may_be_an_error_or_absorption_warn(name):
    with pytest.warns(mk.MarchenkoWarning, match="may be an error or absorption|not applied"):
        read(table(["delta [deg]", name], ["50", "0.08"]))


@pytest.mark.parametrize("text", ["(49.9, 50.1)", "[49.9–50.1]", "(8)exp", "± 0.2 (95% CL)"])
def test_text_after_a_value_that_may_be_about_its_error_warns(text):
    with pytest.warns(mk.MarchenkoWarning, match="number 3 .* may be an error"):
        read(table(["delta [deg]"], ["50.00", text], " "))


@pytest.mark.parametrize("text", ["[12]", "(fixed)", "Smith 1993a"])
def test_a_remark_after_a_value_does_not_warn(text):
    assert_phase(read(table(["delta [deg]"], ["50.00", text], " ")), 50, None)


@pytest.mark.parametrize(
    "names",
    ["chi2", "N", "k cot delta", "sigma [mb],error", "3P0 [deg],stat,syst", "dE [MeV]", "dT",
     "T_lab [MeV] LOW", "theta [deg]", "Im delta_3P0 [deg]", "error [MeV]"],
)  # fmt: skip
def test_other_numbers_do_not_warn(names):
    cells = ["0.08"] * len(names.split(","))
    assert_phase(read(table(["delta [deg]", *names.split(",")], ["50", *cells])), 50, None)


def test_a_fitted_curve_and_two_charge_states_are_no_errors():
    assert_phase(read(table(["delta [deg]", "fit"], ["50", "49"])), 50, None)
    with pytest.warns(mk.MarchenkoWarning, match="not understood"):
        assert_phase(read(table(["delta [deg]", "pi+", "pi-"], ["50", "1", "2"])), 50, None)


def test_an_error_that_is_passed_over_warns_unless_the_user_skips_it():
    text = table(["shift", "stat", "N", "error"], ["50", "1", "3", "1"])
    names = {"T_lab [MeV]": "T_lab [MeV]", "shift": "delta [deg]"}
    with pytest.warns(mk.MarchenkoWarning, match="'stat'.* may be an error"):
        read(text, columns=names)
    assert_phase(read(text, columns=names | {"stat": "-"}), 50, None)
    assert_phase(read(text, columns=names | {"stat": "stat"}), 50, 1)
    with pytest.warns(mk.MarchenkoWarning, match="'error'.* may be an error"):
        read(table(["delta [deg]", "N", "error"], ["50", "3", "1"]))
    with pytest.warns(mk.MarchenkoWarning, match="if they are in per cent"):
        read(table(["delta [deg]", "rel. error"], ["5", "2"]))


@pytest.mark.parametrize(
    "cell",
    [
        "63.63^2",
        "63.63²",
        "63.63₁",
        "63.63 +0.1",
        "63.63(8",
        "63.63{8}",
        "63.63^{+0.1+0.2}_{-0.1-0.2-0.3}",
        "63.63 MeV",
        "63.63 ± x",
        "(4.5) ± 1",
        "63.63 ± 5 mrad",
        "(8)",
        "5%",
    ],
)
def test_a_cell_that_is_unclear_is_refused(cell):
    with pytest.raises(ValueError, match="line 4, column 2"):
        read(table(["delta [deg]"], ["50"]) + f"20,{cell}\n")


@pytest.mark.parametrize(
    "names",
    ["delta [deg],Im delta [deg]", "Re δ (°),Im δ (°)", "delta_re [deg],delta_im [deg]",
     "delta_R [deg],delta_I [deg]", "phase [deg],imaginary phase [deg]", "delta [deg],Im(delta)",
     r"$\mathrm{Re}\,\delta_0$ [deg],$\mathrm{Im}\,\delta_0$ [deg]", "Re 1S0 [deg],Im 1S0 [deg]",
     r"$\Re\delta$ [deg],$\Im\delta$ [deg]"],
)  # fmt: skip
def test_the_imaginary_part_of_a_phase_is_absorption(names):
    real, imaginary = names.replace(r"\,", r"\;").split(",")
    data = read(table([real, "error", imaginary, "error"], ["30", "0.5", "4", "0.5"]), LOSSY)
    S = np.exp(2j * np.pi / 180 * (30 + 4j))
    np.testing.assert_allclose(data.S[:, 0, 0], S)
    np.testing.assert_allclose(data.sigma[:, 0, 0], 2 * abs(S) * np.radians(0.5))


def test_a_complex_phase_in_memory_and_one_that_creates_flux():
    data = mk.read_table({"T_lab [MeV]": [5, 10], "delta [rad]": [1 + 0.1j, 0.5j]}, LOSSY)
    np.testing.assert_allclose(data.S[:, 0, 0], np.exp([2j - 0.2, -1]))
    with pytest.raises(ValueError, match="create flux"):
        read(table(["delta [deg]", "Im delta [deg]"], ["30", "-4"]), LOSSY)


def test_cells_with_errors_hide_no_damage():
    with pytest.raises(ValueError, match=r"line 4, column 2: '\(4.5\)'"):
        read(table(["delta [deg]", "+", "-"], ["50", "2%", "-2%"]) + "20,(4.5),2%,-2%")
    data = read("T_lab [MeV];delta [deg]\n25,5;50.9(2)\n300;-4.5(3)\n1.200;-40.2(4)")
    np.testing.assert_allclose(data.q**2 / data.q[0] ** 2, np.array([25.5, 300, 1200]) / 25.5)


def test_units_in_cells():
    for separator in ",", " ":
        text = "T_lab,delta,error\n5000 keV,63.63°,0.08°\n10 MeV,63.63°,0.08°"
        assert_phase(read(text.replace(",", separator)), 63.63, 0.08)
    with pytest.raises(ValueError, match="has no unit"):
        read("T_lab,delta [deg]\n500 keV,1\n1 MeV,2\n2,3")


@pytest.mark.parametrize(
    "name",
    ["E_p (lab) [MeV]", "T_p^{lab} (MeV)", "E_lab(p) [MeV]", "proton lab energy [MeV]",
     "E_p [MeV] (lab)", "E_p (MeV, lab)"],
)  # fmt: skip
def test_an_energy_that_names_its_beam(name):
    assert_phase(read(f"{name};delta [deg]\n5;50\n10;50"), 50, None)


def test_the_beam_of_a_name_is_used():
    channels = mk.Channels.nonrelativistic([("n", "alpha")])
    text = "E_α (lab) [MeV],delta [deg]\n5,50\n10,50"
    expected = read(text.replace("E_α (lab)", "T_lab"), channels, projectile="alpha")
    data = read(text, channels)
    assert (list(data.q), data.channels.projectile) == (
        list(expected.q),
        expected.channels.projectile,
    )
    with pytest.warns(mk.MarchenkoWarning, match="another beam"):
        read(text, channels, projectile="n")


def test_a_tex_table():
    text = r"""
\begin{table}[t]
\caption{Phases of 1993, for 2 energies.}
\begin{tabular}{r|r@{}l}
\toprule
$T_{\rm lab}$ & \multicolumn{2}{c}{$\delta$} \\
(MeV) & (deg) & \\ \midrule
 5 & $63.63$ & $\pm 0.08$ \\[2pt] % the first
 7 & \dots & \\
\hline
\hline ~10 & $63.63$ & $\pm 0.08$
\\ \bottomrule
\end{tabular}
\end{table}
"""
    assert_phase(read(text), 63.63, 0.08)
    rows = "5 & $63.63 \\pm 0.08$ \\\\\n10 & $63.63 \\pm 0.08$ \\\\"
    assert_phase(read(rows, columns=HEAD.split(",")), 63.63, 0.08)
    counted = ["T_lab [MeV]", "-", "delta [deg]", "-"]
    assert_phase(read("5 & 50 \\\\\n10 & 50 \\\\", columns=counted), 50, None)


HEPDATA = """\
#: name: Table 1
#: description: Phase and inelasticity, at 2 energies.
#: data_file: Table1.yaml
#: keyword reactions: N P --> N P
#: keyword cmenergies: 1.88 | 1.882
#: RE,,,N P --> N P
TLAB [GEV],TLAB [GEV] LOW,TLAB [GEV] HIGH,PHASE [DEG],stat +,stat -,"sys,norm +","sys,norm -"
0.005,0.004,0.006,50.0,0.9,-0.6,2%,-2%
0.01,0.009,0.011,50.0,0.75,-0.75,2%,-2%
0.02,0.019,0.021,-,0,0,0,0

"""


def test_a_hepdata_export():
    assert_phase(read(HEPDATA), 50, 1.25)
    both = HEPDATA + "#: RE,N P --> N P\nTLAB [GEV],ETA,error +,error -\n"
    both += "0.005,0.8,0.02,-0.02\n0.01,0.8,0.02,-0.02\n"
    with pytest.raises(ValueError, match="where="):
        read(both, LOSSY)
    files = [io.StringIO(both), io.StringIO(both)]
    data = mk.read_table(files, LOSSY, where=[["PHASE"], ["ETA"]])
    np.testing.assert_allclose(data.S[:, 0, 0], 0.8 * np.exp(2j * np.radians(50)))


def test_per_cent_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEAD.split(","), "", "", "syst"])
        for row in (1, 2):
            sheet.write_row(row, 0, [5 * row, 50, "±", 0.75])
            sheet.write(row, 4, 0.02, book.add_format({"num_format": "0.0%"}))
    assert_phase(mk.read_table(tmp_path / "a.xlsx", NP), 50, 1.25)


@settings(max_examples=60, derandomize=True)
@given(
    value=st.integers(-17_999, 17_999),
    sides=st.lists(st.tuples(st.integers(1, 999), st.integers(1, 999)), min_size=1, max_size=3),
    form=st.sampled_from(["(+{0}/-{1})", "^{{+{2}}}_{{-{3}}}", " +{2} -{3}", " ± {4}", " ({4})"]),
    separator=st.sampled_from([",", " ", ";", " & "]),
)
def test_any_errors_in_a_cell_add_in_quadrature(value, sides, form, separator):
    errors = (form.format(a, b, a / 100, b / 100, (a + b) / 200) for a, b in sides)
    data = read(table(["delta [deg]"], [f"{value / 100:.2f}{''.join(errors)}"], separator))
    assert_phase(data, value / 100, hypot(*((a + b) / 200 for a, b in sides)))
