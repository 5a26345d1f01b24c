import numpy as np
import pytest

import marchenko as mk
from marchenko._io.tables import TableSpec
from marchenko._io.tables.potential_table import read_potential_table
from support.cases import OFFSET_TWIN, PAPER_CHANNELS
from support.results import AWKWARD_TEXT, made_up_result, true_potential

SINGLE = mk.Channels.nonrelativistic([(939.0, 939.0)])
MEV = 197.3269804**2 / 939  # per fm⁻², for these masses


@pytest.fixture
def read(tmp_path):
    def read(text, channels=SINGLE, **options):
        (tmp_path / "V.txt").write_text(text, "utf-8")
        return read_potential_table(TableSpec(tmp_path / "V.txt", **options), channels)

    return read


@pytest.mark.parametrize("unit", ["fm^-2", "MeV"])
def test_our_own_table_gives_the_same_s_as_its_potential(tmp_path, unit):
    made_up_result(warnings=(AWKWARD_TEXT,)).save_table(tmp_path / "V.txt", unit=unit)
    table = read_potential_table(TableSpec(tmp_path / "V.txt"), PAPER_CHANNELS)
    found, expected = (
        mk.scatter(V, PAPER_CHANNELS, [0.1, 2.0, 15.0], r_max=4.0).S[:, 0]
        for V in (table.interpolated(), true_potential)
    )
    np.testing.assert_allclose(found, expected, atol=1e-7)
    assert table.notes == table.doubts == []


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("r [fm], V [MeV]", 1 / MEV),
        ("R (fm), V(r) (GeV)", 1e3 / MEV),
        ("r/fm, V_{11}/fm⁻²", 1),
        ("radius_fm, potential_MeV", 1 / MEV),
        ("r_in_fm, V_inMeV", 1 / MEV),
        ("r in fm, U in 1/fm^2", 1),
    ],
)
def test_headers_as_people_write_them(read, header, scale):
    table = read(f"My potential\n{header}\n2,0.5\n0,-3\n1,-1\n1,-1\n")
    assert table.r.tolist() == [0, 1, 2]
    np.testing.assert_allclose(table.V[:, 0, 0], scale * np.array([-3, -1, 0.5]))


@pytest.mark.parametrize("order", [1, -1])
def test_a_repeated_radius_is_a_jump(read, order):
    rows = ["0 -2", "1 -2", "1 0", "3 0"][::order]
    V = read("\n".join(rows), columns=["r [fm]", "V [fm^-2]"]).interpolated()
    q = np.array([0.5, 2.0])
    inside = np.sqrt(q**2 + 2)
    square_well = np.arctan(q / inside * np.tan(inside)) - q
    found = mk.scatter(V, SINGLE, q, r_max=3.0).S[:, 0, 0]
    np.testing.assert_allclose(found, np.exp(2j * square_well), atol=1e-9)


def test_the_gap_at_the_origin_is_bridged_or_flagged(read):
    near = read("r [fm] V [fm^-2]\n0.1 1\n0.2 2\n0.3 3\n0.4 4")
    assert (near.interpolated()(0.05).item(), near.doubts) == (pytest.approx(0.5), [])
    far = read("r [fm] V [fm^-2]\n1.1 1\n1.2 2\n1.3 3\n1.4 4")
    assert far.interpolated()(0.05).item() == pytest.approx(1)
    assert "starts at r = 1.1" in far.doubts[0]


def test_errors_and_remarks_are_passed_over(read):
    table = read("r [fm];V [fm^-2];error;Remarks\n0;1,5;0,1;core\n1;0,5;0,1;")
    assert table.V.ravel().tolist() == [1.5, 0.5]


@pytest.mark.parametrize(
    "text",
    [
        "r [fm] V [MeV]\n0 -3.25 (8)\n1 0.5 (1)",
        "r [fm],V [MeV],,\n0,-3.25,±,0.08\n1,0.5,±,0.1",
        "r [fm],V [MeV],stat,syst,dV [MeV],V_err\n0,-3.25,1,1,1,1\n1,0.5,1,1,1,1",
        "r [fm],V [MeV]\n0 fm,-3.25 MeV\n0.001 pm,500 keV",
        "$r$ (fm) & $V$ (MeV) \\\\\n0 & $-3.25^{+1}_{-2}$ \\\\\n1 & $0.5 \\pm 0.1$ \\\\",
    ],
)
def test_values_with_errors_and_units(read, text):
    table = read(text)
    np.testing.assert_allclose([table.r, MEV * table.V.ravel()], [[0, 1], [-3.25, 0.5]])


def test_a_missing_coupling_is_zero_and_said_to_be(read):
    table = read("r [fm] V22 [fm^-2] V11 [fm^-2]\n0 1 2\n1 3 4", OFFSET_TWIN)
    assert table.V[0].tolist() == [[2, 0], [0, 1]]
    assert "V12" in table.notes[0]


def test_a_truncated_or_newer_table_of_ours_is_noticed(read, tmp_path):
    made_up_result().save_table(tmp_path / "ours.txt")
    text = (tmp_path / "ours.txt").read_text()
    assert "cut short" in read("\n".join(text.split("\n")[:100]), PAPER_CHANNELS).doubts[0]
    with pytest.raises(ValueError, match="upgrade"):
        read(text.replace("format version 1", "format version 2"), PAPER_CHANNELS)


@pytest.mark.parametrize(
    ("text", "channels", "message"),
    [
        ("0,1\n1,2", SINGLE, "no header"),
        ("r,V [MeV]\n0,1\n1,2", SINGLE, r"r \[fm\]"),
        ("r [fm],V\n0,1\n1,2", SINGLE, "no known unit"),
        ("r [fm],V [kg]\n0,1\n1,2", SINGLE, "no known unit"),
        ("r [fm],W [MeV]\n0,1\n1,2", SINGLE, "not an element"),
        ("r [fm],V12 [MeV]\n0,1\n1,2", SINGLE, "does not fit 1"),
        ("r [fm],V [MeV],V11 [MeV]\n0,1,1\n1,2,2", SINGLE, "two columns"),
        ("r [fm],V [MeV]\n-1,1\n1,2", SINGLE, "line 2: r is negative"),
        ("r [fm],V [MeV]\n0,1\n1,\n2,0", SINGLE, "line 3: column 2 is blank"),
        ("r [fm],V [MeV]\n1,1\n0,1\n2,0\n1,2", SINGLE, "line 5: r = 1 comes again"),
        ("r [fm],V [MeV],V21 [MeV]\n0,1,\n1,1,", SINGLE, "does not fit 1"),
        ("r [fm],V [MeV]\n0,1\n1e200,1", SINGLE, "check their units"),
        ("r [fm],V [MeV]\n1,1", SINGLE, "one radius"),
        ("r [fm],V11 [MeV]\n0,1\n1,2", OFFSET_TWIN, "needs masses"),
        ("r [fm],V11 [MeV]\n0,1\n1,2", PAPER_CHANNELS, "no column gives V22"),
        (
            "r [fm],V11 [MeV],V12 [MeV],V21 [MeV],V22 [MeV]\n0,1,2,3,4\n1,0,0,0,0",
            PAPER_CHANNELS,
            "line 2: V is not symmetric",
        ),
    ],
)
def test_mistakes_are_named(read, text, channels, message):
    with pytest.raises(ValueError, match=rf"V\.txt.*{message}"):
        read(text, channels)
