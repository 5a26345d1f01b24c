"""Tables for `test_headers.py`, and the program that records how a release reads them.

    git archive COMMIT python | tar -x -C FOLDER    # and put the built _core into its package
    PYTHONPATH=FOLDER/python python tests/released/headers.py > tests/released/headers_COMMIT.json

The record holds each table that the release read, so it does not depend on later edits here.
"""

import json
import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np

import marchenko as mk

PAIR = (940.0, 940.0)
SYSTEMS = {
    "1S0": mk.Channels.nonrelativistic([PAIR], l=["1S0"]),
    "lossy": mk.Channels.nonrelativistic([PAIR, (940.0, 940.1)]),
    "triplet": mk.Channels.nonrelativistic([PAIR] * 2, l=["3S1", "3D1"]),
}
T, DELTA = "T_lab [MeV]", "delta [deg]"

ENERGIES = """T_lab; Tlab; T lab; E_lab; E (lab); T(lab); E_cm; E c.m.; T_cm; lab energy; T_beam;
kinetic energy lab; $T_{lab}$; Ekin lab; TL; p_lab; PL; k; q; p_cm; wave number"""
ENERGY_UNITS = " [MeV]|(GeV)|/MeV|_keV| in MeV| [MEV]| [MeV/c]| [fm^-1]| (1/fm)| [1/Å]| [K]| [meV]"
PHASES = r"""delta; δ; Delta; Δ; phase; phase shift; Phase-shift; delta_0; d1; delta_l; 1S0; ¹S₀;
delta(1S0); 1S0 phase; S; S-wave; S11; delta_S; delta_pwa93; delta (exp); delta_fit; delta_u;
delta_R; delta_stat; delta_tot; delta total; delta_low; delta+; nuclear phase; \bar{\delta};
$\delta_0$; delta ± error; eigenphase"""
ANGLE_UNITS = " [deg]|/deg|°| (rad)| in degrees| [mrad]"
ERRORS = """error; err; Errors; uncertainty; unc; sigma; σ; sig; std; sd; std dev; stderr; +-; ±;
+/-; d_delta; Δδ; dδ; u(delta); delta_err; sigma_delta; σ(δ); delta error; stat. error; error stat;
total error; abs error; syst err; error_sys; err1; exp error; fit error; error bar; phase error;
1 sigma; standard error; err_1S0; d1S0; error +; error -; err_low; sigma_exp"""
ERROR_TAILS = "| [deg]| (rad)| mrad| [exp]| (exp)| [68% CL]| (u)| (pm)"
REMARKS = "abs; PWA; stat; sys; fit; total; theory; A; a; a0; ha; 1; -; 1S0; delta; ref. 3; 1993"
BYSTANDERS = """N; chi2; run; ref; year; weight; fit; theory; min; sigma [mb]; sigma_el; sigma_tot;
dE [MeV]; E_cm [MeV]; 3P0 [deg]; k cot delta; theta [deg]; rho [deg]; r [fm]; u; K; index"""
CELLS = """63.5(1); 63.50(25); 63.5±.1; 63.5 ± 0.1; 63.5 +- 0.1; 63.5+/-0.1; 6.35(1)e1; 6.35e1±2e-1;
6.35D+01; .635+002; 6.35×10¹; 6.35x10^1; +63.5; −63.5; - 63.5; 63,5; 63,5 ± 0,1; 63,500(5); 63."""


def listed(text):
    return [entry.strip() for entry in text.split(";")]


def table(names, cells, separator=",", system="1S0", **options):
    """Two rows, which differ only in their energy."""
    rows = [names, *([energy if cell == "E" else cell for cell in cells] for energy in ("5", "25"))]
    return ["".join(separator.join(row) + "\n" for row in rows if row), system, options]


def tables():
    for name, unit in product(listed(ENERGIES), ENERGY_UNITS.split("|")):
        yield table([name + unit, DELTA], ["E", "30"], " " if "/" in unit else ",")
    for name, unit in product(listed(PHASES), ANGLE_UNITS.split("|")):
        yield table([T, name + unit], ["E", "0.5"], " " if "[" in unit else ",")
    for name, tail in product(listed(ERRORS), ERROR_TAILS.split("|")):
        yield table([T, DELTA, name + tail], ["E", "30", "0.2"])
    for name, remark, form in product(("error", "sigma"), listed(REMARKS), ("{} [{}]", "{} ({})")):
        yield table([T, DELTA, form.format(name, remark)], ["E", "30", "0.2"])
    for name in listed(ERRORS):
        yield table([T, DELTA, name], ["E", "30", "0.2"], " ")
    for name in ("error", "sigma [exp]", "+-", "err (stat)"):
        yield table([name, T, DELTA], ["0.2", "E", "30"])
        yield table([T, f"{name} [MeV]", DELTA], ["E", "0.2", "30"])
        for eta in ("eta", "η", "|S|", "inelasticity", "1-eta^2", "SR", "eta [-]"):
            yield table([T, DELTA, name, eta, name], ["E", "30", ".2", ".9", ".03"], ",", "lossy")
        for parts in ("Re T,Im T", "T_re,T_im", "Re(S11),Im(S11)", "real S,imag S"):
            names = [each for part in parts.split(",") for each in (part, name)]
            yield table([T, *names], ["E", ".3", ".01", ".4", ".02"], ",", "lossy")
        for angles in ("3S1,3D1,E1", "delta1,delta2,epsilon", "delta_S,delta_D,eps_1"):
            names = [each for angle in angles.split(",") for each in (f"{angle} [deg]", name)]
            yield table([T, *names], ["E", "80", ".3", "-3", ".1", "2", ".2"], ",", "triplet")
    for name in listed(BYSTANDERS):
        yield table([T, DELTA, "error", name], ["E", "30", "0.2", "7"])
        yield table([T, name, DELTA], ["E", "7", "30"], " ")
    for cell, separator in product(listed(CELLS), ";\t "):
        yield table([T, DELTA], ["E", cell], separator)
    for cells, columns in [
        ("E MeV 30 deg", [T, "-", DELTA, "-"]),
        ("E MeV 30 deg 0.2", [T, "-", DELTA, "..."]),
        ("E 30.0 (8)", [T, DELTA, "-"]),
        ("E 30 +0.2 -0.1", [T, DELTA, "error", "-"]),
        ("E 30 +0.2 -0.1", [T, DELTA, "..."]),
        ("E 30 ± 0.2", [T, DELTA, "error"]),
        ("E 30 A", [T, DELTA]),
        (r"E & 30 \\", [T, "-", DELTA, "-"]),
        (r"E & 30 & 0.2 \\", [T, "-", DELTA, "..."]),
        (r"E & 30 $\pm$ 0.2 \\", [T, "-", DELTA, "-", "-", "-"]),
    ]:
        yield table([], cells.split(), " ", columns=columns)
    yield table([], ["E", "30", "±", "0.2"], columns=[T, DELTA, "-", "delta_error"])
    yield table([T, DELTA, "error"], ["E", "30.0(1)", "0.2"])
    yield table([T, DELTA, "ref"], ["E", "30.0", "(12)"], " ")
    yield table([T, DELTA, "sys", "stat"], ["E", "30", "np", "ok"])
    yield table([T, DELTA], ["E", "30", "MeV"], " ")
    yield table([T, DELTA, "eta", "d_delta"], ["E", "30 ± 0.2", "1"], " ")
    yield table([T, DELTA, "sigma [mb]", "error"], ["E", "30", "5 mb", "0.2"])
    for around in ("25 MeV, 50 MeV\n{}", "A & B, 1993\n{}", "{}± 3 %", "{}(1) see the text"):
        text, system, options = table([T, DELTA], ["E", "30"])
        yield [around.format(text), system, options]
    yield table([T, "&", DELTA, r"\\"], ["E", "&", "30", r"\\"], " ")
    yield table([T, "x", "stat"], ["E", "30", "0.2"], columns={T: T, "x": DELTA})


def meaning(path, text, system, options):
    """q, then Re S, Im S and any sigma of the known elements, all in the first row."""
    path.write_text(text, "utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mk.MarchenkoWarning)
        data = mk.read_table(path, SYSTEMS[system], **options)
    S, sigma = data.S[0], [] if data.sigma is None else data.sigma[0]
    known = ~np.isnan(S)
    numbers = [data.q[0], *S.real[known], *S.imag[known], *(sigma[known] if len(sigma) else [])]
    return [float(f"{number:.9g}") for number in numbers]


if __name__ == "__main__":
    records = []
    with tempfile.TemporaryDirectory() as folder:
        for case in tables():
            try:
                records.append([*case, meaning(Path(folder, "table.txt"), *case)])
            except ValueError:
                continue
    print("[\n" + ",\n".join(json.dumps(record, ensure_ascii=False) for record in records) + "\n]")
