import io
import warnings

import numpy as np
import pytest

import marchenko as mk
from support import optical

ELASTIC = "(20-CA-40(N,EL)20-CA-40,,DA)"
PLAIN = {"EN MEV": 14, "ANG-CM ADEG": [30, 60], "DATA-CM MB/SR": [200, 40]}


def section(keyword, columns):
    """`columns` are named "HEADING UNIT", with any pointer as a third word."""
    if not columns:
        return [f"NO{keyword}"]
    names = [[*name.split(), ""] for name in columns]
    rows = list(zip(*np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True))
    table = [[f"{n[0]:10}{n[2]}" for n in names], [n[1] for n in names], *rows]
    lines = [
        "".join(f"{cell!s:11}" for cell in row[k : k + 6]).rstrip()
        for row in table
        for k in range(0, len(names), 6)
    ]
    count = len(rows) if keyword == "DATA" else len(lines)
    return [f"{keyword:11}{len(names):11}{count:11}", *lines, f"END{keyword}"]


def entry(*parts, common=None):
    """Each part is the text after REACTION, the columns, and perhaps the constants."""
    lines = ["ENTRY            X0001", "SUBENT        X0001001", "NOBIB"]
    lines += [*section("COMMON", common), "ENDSUBENT"]
    for k, (reaction, columns, *own) in enumerate(parts, 2):
        lines += [
            f"SUBENT        X0001{k:03}",
            "BIB",
            f"REACTION  {reaction:>{len(reaction) + (reaction[0] == '(')}}",
        ]
        lines += ["ENDBIB", *section("COMMON", *own or [None]), *section("DATA", columns)]
        lines += ["ENDSUBENT"]
    return "\n".join([*lines, "ENDENTRY", ""])


def read(*parts, common=None, **options):
    return mk.read_exfor(io.StringIO(entry(*parts, common=common)), **options)


def test_constants_pointers_wrapped_rows_and_fortran_numbers():
    both = f"1{ELASTIC}\n          2(20-CA-40(N,EL)20-CA-40,,POL/DA,,\n           ANA) Any (text"
    columns = {"COS-CM NO-DIM": [0.5, "-.5"], "DATA-CM B/SR 1": ["1.5-1", "2.E -02"]}
    columns |= {
        "DATA-ERR MB/SR 1": 3,
        "FLAG NO-DIM": 1,
        "MISC MEV": "",
        "DATA PER-CENT 2": [-20, ""],
    }
    columns |= {"DATA-ERR PER-CENT 2": [4, ""]}
    sigma, A_y = read((both, columns, {"EN KEV 2": 9e3}), common={"EN MEV": 14})
    assert (sigma.label, sigma.T_lab, A_y.label, A_y.T_lab) == ("X0001.002.1", 14, "X0001.002.2", 9)
    assert np.r_[sigma.angles, sigma.values, sigma.errors] == pytest.approx(
        [60, 120, 150, 20, 3, 3]
    )
    assert (A_y.quantity, *A_y.values, *A_y.errors) == ("analysing_power", -0.2, 0.04)
    assert "Left out 1 row(s) without a value." in A_y.notes


@pytest.mark.parametrize(
    ("columns", "T_lab"),
    [
        ({"EN MEV/A": 10}, 40),
        ({"EN-CM MEV": 20}, 22.0029),
        ({"MOM GEV/C": 0.5}, 33.3861),
        ({"EN-MIN MEV": 29, "EN-MAX MEV": 31}, 30),
    ],
)
def test_each_way_to_give_the_energy(columns, T_lab):
    (one,) = read(("(20-CA-40(A,NON),,SIG)", columns | {"DATA B": 1.2}))
    assert (one.quantity, one.angles, *one.values) == ("reaction", None, 1200)
    assert one.T_lab == pytest.approx(T_lab, abs=1e-3)


@pytest.mark.parametrize(
    ("errors", "text", "own", "shared"),
    [
        ({}, "", [0, 0], 0.05),
        ({"DATA-ERR PER-CENT": [1, 5], "ERR-SYS PER-CENT": 3}, "", [2, 2], 0.03),
        ({"ERR-T PER-CENT": [5, 13], "ERR-SYS PER-CENT": [4, 12]}, "", [6, 0.4 * 153**0.5], 0.04),
        ({"ERR-T PER-CENT": 5, "ERR-S PER-CENT": 3}, "", [6, 1.2], 0.04),
        ({"ERR-T PER-CENT": 4, "ERR-SYS PER-CENT": 4}, "", [8, 1.6], 0.04),
        (
            {"ERR-S MB/SR": 3, "ERR-1 PER-CENT": 6, "ERR-DIG MB/SR": 4},
            "(ERR-2,6.,10.)",
            [5, 5],
            0.1,
        ),
        ({"ERR-1 PER-CENT": [1, 5]}, "Normalization\n           error of 7 %", [2, 2], 0.07),
        (
            {"ERR-T PER-CENT": 5, "ERR-1 PER-CENT": 3, "ERR-2 PER-CENT": 2, "ERR-3 PER-CENT": 2},
            "(ERR-1) Solid angle\n           (ERR-2) Dead time\n           (ERR-3,,,U) Target",
            [8, 1.6],
            0.03,
        ),
        ({"+DATA-ERR MB/SR": 3, "-DATA-ERR MB/SR": [1, ""]}, "", [2, 3], 0.05),
        ({"ERR-T PER-CENT": [1, ""], "ERR-T MB/SR": ["", 3]}, "", [2, 3], 0.05),
    ],
)
def test_errors_are_split_into_own_and_shared(errors, text, own, shared):
    (one,) = read((f"{ELASTIC}\nERR-ANALYS {text}", PLAIN | errors))
    assert [*one.errors, one.normalisation] == pytest.approx([*own, shared])


@pytest.mark.parametrize("kinematics", ["nonrelativistic", "relativistic"])
@pytest.mark.parametrize("detected", ["", ",A"])
def test_the_laboratory_is_undone(kinematics, detected):
    pair = mk.Collision("n", "alpha", kinematics=kinematics)
    p = mk.HBARC * optical.motion(pair, 300.0)[0]
    energies = np.hypot(p * (kinematics == "relativistic"), pair.masses)

    def lab_angle(theta):
        along = -np.cos(theta) + 1 if detected else np.cos(theta) + energies[0] / energies[1]
        return np.arctan2(np.sin(theta), along * energies[1] / pair.masses[1])

    theta = np.radians([20, 100, 170])
    ends = np.cos([lab_angle(theta + 1e-5), lab_angle(theta - 1e-5)])
    in_lab = 7 * 2e-5 * np.sin(theta) / abs(ends[0] - ends[1])
    columns = {"ANG ARAD": lab_angle(theta).round(9), "DATA MB/SR": in_lab.round(7), "EN MEV": 300}
    (one,) = read((f"(2-HE-4(N,EL)2-HE-4,,DA{detected})", columns), kinematics=kinematics)
    assert one.angles == pytest.approx(np.degrees(theta), abs=1e-6)
    assert one.values == pytest.approx(7, rel=1e-6)


def test_a_heavy_beam_takes_the_forward_branch_and_says_so():
    columns = {"EN MEV": 20, "ANG ADEG": [10, 30], "DATA MB/SR": 900}
    with pytest.warns(mk.MarchenkoWarning, match=r"cannot reach|smaller was taken") as caught:
        (one,) = read(("(1-H-1(A,EL)1-H-1,,DA)", columns))
    assert len(caught) == 2
    assert one.angles == pytest.approx([53.62], abs=0.01)


@pytest.mark.parametrize(("modifier", "identical"), [("RTH", False), ("MOT", True)])
def test_ratios_become_cross_sections(modifier, identical):
    columns = {"EN MEV": 20, "ANG-CM ADEG": [40, 90], "DATA NO-DIM": 0.5, "DATA-ERR NO-DIM": 0.1}
    (one,) = read((f"(8-O-16(8-O-16,EL)8-O-16,,DA,,{modifier})", columns))
    points = mk.Collision("16O", "16O", identical=identical).rutherford(20, [40, 90])
    assert np.r_[one.values, one.errors] == pytest.approx(np.r_[0.5 * points, 0.1 * points])
    assert one.collision.identical


def test_only_the_ground_state_of_several_levels_is_elastic():
    (one,) = read(("(20-CA-40(N,SCT)20-CA-40,PAR,DA)", PLAIN | {"E-LVL MEV": [0, 3.7]}))
    assert list(one.values) == [200]


@pytest.mark.parametrize(
    ("reaction", "change", "reason"),
    [
        ("(20-CA-40(N,INL)20-CA-40,PAR,DA)", {}, "not elastic"),
        ("(20-CA-40(N,EL)20-CA-40,,DA,,LEG)", {}, "is not read"),
        ("(20-CA-40(N,EL)20-CA-40,,DA,,REL)", {}, "absolute scale"),
        ("(20-CA-40(N,EL)20-CA-40,,DA,,,CALC)", {}, "calculated"),
        ("(20-CA-0(N,EL)20-CA-0,,DA)", {}, "natural Ca, .* take it as 40Ca"),
        ("(1-H-WTR(N,EL),,DA)", {}, "not a known particle"),
        ("(13-AL-27(N,EL)13-AL-27,,DA)", {}, "27Al has spin 2.5"),
        (f"({ELASTIC}/\n           {ELASTIC})", {}, "combines"),
        (f"{ELASTIC}\nSTATUS     (SPSDD,X0002002)", {}, "later data"),
        (ELASTIC, {"EN MEV": "1,5"}, "'1,5' on line 26 is not a number"),
        (ELASTIC, {"EN MEV": ""}, "no single energy"),
        (ELASTIC, {"ANG-CM ADEG": 200}, "beyond 0° to 180°"),
    ],
)
def test_what_is_skipped_is_named_with_its_reason(reaction, change, reason):
    with pytest.warns(mk.MarchenkoWarning, match=f"skipped X0001.003: .*{reason}"):
        assert len(read((ELASTIC, PLAIN), (reaction, PLAIN | change))) == 1


def test_options_choose_and_complete():
    parts = [
        (f"({name}(N,EL){name},,DA)", PLAIN | {"EN MEV": [9, 14]}) for name in ("13-AL-27", "6-C-0")
    ]
    (one,) = read(*parts, target="Al-27", spin=0.5, energy_range=(10, None))
    assert (one.collision, one.T_lab) == (mk.Collision("n", "27Al", spin=0.5), 14)
    with pytest.warns(mk.MarchenkoWarning, match="natural element was taken as 12C"):
        assert list(read(*parts, target="12C")[0].T_lab) == [9, 14]
    with pytest.raises(ValueError, match=r"no elastic data on 13C.* other targets are 27Al, 6-C-0"):
        read(*parts, target="13C")
    with pytest.raises(ValueError, match=r"give 0, or 0.5"):
        read(*parts, spin=1)


def test_no_cut_or_lost_line_is_misread():
    wide = PLAIN | {f"ERR-{k} PER-CENT": k for k in range(1, 6)}
    text = entry((ELASTIC, wide), (ELASTIC, PLAIN), common={"ERR-SYS PER-CENT": 2})
    for end in range(1, text.index("ENDENTRY") + 7):
        with pytest.raises(ValueError, match=r"whole entry again|not in EXFOR's own format"):
            mk.read_exfor(io.StringIO(text[:end]))
    lines = text.split("\n")
    for k in (k for k, line in enumerate(lines[:-1]) if not line.startswith(("NO", "REACTION"))):
        with pytest.raises(ValueError, match="whole entry again"):
            mk.read_exfor(io.StringIO("\n".join(lines[:k] + lines[k + 1 :])))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3          2\n", "3 9999999999\n", "the limits are"),
        ("3          2\n", "3          1\n", "more rows"),
        ("EN         ANG-CM     ", "EN ANG-CM ", "not 11 characters each"),
        ("ENDENTRY", " " * 2**25, "32 MiB"),
        ("ENDENTRY", "\n" * 10**6, "over 300000 lines"),
    ],
    ids=["huge", "uncounted", "squeezed", "large", "long"],
)
def test_a_broken_file_is_refused(old, new, words):
    with pytest.raises(ValueError, match=words):
        mk.read_exfor(io.StringIO(entry((ELASTIC, PLAIN)).replace(old, new)))


def test_other_ways_to_save_an_entry_change_nothing(tmp_path):
    lines = entry((ELASTIC, PLAIN)).splitlines()
    numbered = [f"{line:66}X0001002{k:5}" for k, line in enumerate(lines)]
    text = "\r\n\r\n".join(["REQUEST", *numbered, *numbered, "ENDREQUEST"])
    (tmp_path / "two.x4").write_bytes(text.encode("utf-16"))
    assert [list(one.values) for one in mk.read_exfor(tmp_path / "two.x4")] == [[200, 40]] * 2


@pytest.mark.parametrize(
    ("name", "sets", "points", "skipped"),
    [
        ("12996", 5, 80, 2), ("21883", 1, 20, 10), ("A1031", 6, 146, 0), ("A1113", 11, 538, 0),
        ("A1269", 1, 646, 0), ("C0624", 31, 1508, 0), ("C0893", 40, 1202, 6), ("C2870", 7, 249, 0),
        ("C3075", 20, 452, 2), ("E0166", 26, 740, 2), ("O1698", 5, 949, 0),
    ],
)  # fmt: skip
def test_published_entries_are_read_or_their_parts_named(public_data, name, sets, points, skipped):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = mk.read_exfor(public_data / "exfor" / f"{name}.x4")
    assert (len(found), sum(one.values.size for one in found)) == (sets, points)
    assert [str(own.message).count(f"{name}.0") for own in caught] == [skipped] * bool(skipped)


@pytest.mark.parametrize(
    ("energies", "angles", "sizes"),
    [([10, 14], 8, [8, 8]), ([10, 10.05, 14], 8, [16, 8]), ([10, 11, 12], 3, [9])],
)
def test_each_angular_distribution_is_a_set_of_its_own(energies, angles, sizes):
    T_lab, theta = (x.ravel() for x in np.meshgrid(energies, 20 + 10 * np.arange(angles)))
    found = read((ELASTIC, {"EN MEV": T_lab, "ANG-CM ADEG": theta, "DATA-CM MB/SR": T_lab + theta}))
    assert [one.values.size for one in found] == sizes
    assert all(np.allclose(one.values, one.T_lab + one.angles) for one in found)


def test_beam_and_recoil_fall_on_one_curve(public_data):
    with pytest.warns(mk.MarchenkoWarning, match="C3075.022"):
        found = mk.read_exfor(public_data / "exfor" / "C3075.x4")
    misses = []
    for beam, recoil in zip(found[::2], found[1::2], strict=True):
        for energy in np.intersect1d(beam.T_lab, recoil.T_lab):
            own, other = (
                np.broadcast_to(s.T_lab, s.angles.shape) == energy for s in (beam, recoil)
            )
            near = abs(beam.angles[own, None] - recoil.angles[other]) < 1.5
            misses += list(np.log(beam.values[own, None] / recoil.values[other])[near])
    assert len(misses) > 20
    assert np.median(np.abs(misses)) < 0.05


def test_a_wrong_unit_warns_and_can_be_overridden(public_data):
    path = public_data / "exfor" / "D0257.x4"
    with pytest.warns(mk.MarchenkoWarning, match="may be ratios .* unit='Rutherford'"):
        stated = mk.read_exfor(path, "40Ca")[0]
    with pytest.warns(mk.MarchenkoWarning, match="may be ratios"):
        mk.read_exfor(path, "40Ca", energy_range=(79, 81))
    one = mk.read_exfor(path, "40Ca", unit="Rutherford")[0]
    assert one.values == pytest.approx(
        stated.values * one.collision.rutherford(one.T_lab, one.angles)
    )
    assert one.normalisation == 0.2
