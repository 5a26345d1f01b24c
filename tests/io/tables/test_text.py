"""One small table, saved in many ways. Each way gives the same data or names its fault."""

import contextlib
import gzip
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings, strategies as st

import marchenko as mk
from marchenko._io.tables.text.decode import MAX_FILE_BYTES, decode
from marchenko._io.tables.text.rows import read_rows

CHANNELS = mk.Channels.nonrelativistic([(940.0, 940.0)])
NAMES = ["T_lab [MeV]", "delta [deg]"]
ROWS = [(1.0, 62.125), (25.5, 50.9), (1200.0, -4.5)]
PLAIN = "1 62.125\n25.5 50.9\n1200 -4.5\n"
CSV = "T_lab [MeV],delta [deg]\n1,62.125\n25.5,50.9\n1200,-4.5\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "wave.txt"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return mk.read_table(path, CHANNELS, **options)

    return read


def assert_rows(data, rows=ROWS):
    energy, phase = np.transpose(rows)
    np.testing.assert_allclose(data.q, np.sqrt(940 * energy / 2) / mk.HBARC, rtol=1e-13)
    np.testing.assert_allclose(data.S.ravel(), np.exp(2j * np.radians(phase)), atol=1e-13)


@pytest.mark.parametrize(
    "header",
    [
        "T_lab [MeV] delta [deg]",
        "# Tlab(MeV)   δ (°)",
        "% T lab (MeV) phase shift (degrees)",
        "TLAB/MEV\tΔ/DEG",
        "tlab_mev delta_deg",
        "T_lab in MeV   delta in deg",
        '"Lab kinetic energy (MeV)" "Phase (deg)"',
        r"$T_{\mathrm{lab}}$ [MeV]  $\delta$ [$^\circ$]",
        "T_lab MeV; δ°",
        "# columns: T_lab [MeV], delta [deg]",
        "# column 1: T_lab [MeV]\n# column 2: delta [deg]",
        "T_lab delta\nMeV deg",
        "#  T_lab   1S0\n#  [MeV]  [deg]\n#-------------",
        "np phases, Table 3\n\nT_lab[MeV] ¹S₀[º]\n=====\n# phase against energy",
        "T_lab [MeV] delta_0 [deg]\n3",
    ],
)
def test_headers(read, header):
    assert_rows(read(f"{header}\n{PLAIN}"))


@pytest.mark.parametrize(
    "body",
    [
        "1;62,125\n25,5;50,9\n1200;-4,5",
        "1\t62,125\n25,5\t50,9\n1 200,0\t−4,5",
        "1 62,125\n25,5 50,9\n1200 -4,5",
        '"1","62,125"\n"25,5","50,9"\n"1.200,0","-4,5"',
        '1,62.125\n25.5,50.9\n"1,200",-4.5',
        "1 , 62.125 ,\n25.5 , 50.9 ,\n1200 , -4.5 ,\n,,\n",
        "1 62.125;\n25.5 50.9;\n1200 -4.5;",
        "np phases, 1993\n1,62.125\n25.5,50.9\n1200,-4.5\nRows,3",
        "1.D0 0.62125D+02\n2.55d1 5.09E1\n1.2×10³ -.45+001",
        "   1.000  62.125\n  25.500  50.900\n1200.000-4.50000",
        "1\t\t62.125\n25.5\t\t50.9\n1200\t-4.5",
        "1\t62.125\n25.5   50.9\n1200\xa0-4.5",
        "| 1 | 62.125 |\n|---|---|\n| 25.5 | 50.9 |\n| 1200 | –4.5 |",
        "1 62.125 # first\r\n\r\n# a remark\r25.5 50.9 ! second\n1200 -4.5\x1a",
        "1200 175.5\n1 -117.875\n25.5 50.9\n1 62.125",
        "0 0\n1 62.125\n7 -\n25.5 50.9\n30 NaN\n1200 -4.5",
        "Fit of 1993\nPoints: 3\n1 62.125\n25.5 50.9\n1200 -4.5\nEnd of the table\n\n3 rows",
    ],
)
def test_bodies(read, body):
    assert_rows(read(body, columns=NAMES))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [(form, "δ (°)") for form in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    + [(page, "δ (°)") for page in ("cp1253", "cp437", "cp932", "gbk", "utf-32-be")]
    + [(page, "delta (°)") for page in ("cp1252", "mac-roman", "cp850", "cp1251")],
)
def test_encodings(read, encoding, name):
    assert_rows(read(f"T_lab [MeV]\t{name}\n{PLAIN}".encode(encoding)))


def test_a_line_break_within_a_quoted_name(read):
    assert_rows(read('"T_lab\n[MeV]","delta\n[deg]"\n' + CSV.partition("\n")[2]))


def test_a_stray_byte_does_not_hide_utf8(read):
    assert_rows(read(b"# caf\xe9\n" + f"T_lab [MeV] δ (°)\n{PLAIN}".encode()))


def test_accented_words_are_not_taken_for_greek(tmp_path):
    text = "Streulänge, März, Größe: 5°\n"
    (tmp_path / "a.toml").write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    assert decode((tmp_path / "a.toml").read_bytes(), "a.toml", None) == text


@pytest.mark.parametrize(
    "text",
    [
        "T_lab [MeV],delta [deg]\n1,62.125(30)\n25.5,50.9 ± 0.2\n1200,-4.5+/-0.4",
        "T_lab [MeV] delta [deg] error\n1 62.125 +- 0.03\n25.5 50.9 +- 0.2\n1200 -4.5 +- .4",
        "T_lab [MeV];δ [°];Δδ\n1;62,125;0,03\n25,5;50,9;±0,2\n1200;-4,5;0,4",
        "error [deg],delta [deg],T_lab [MeV]\n0.03,62.125,1\n0.2,50.9,25.5\n0.4,-4.5,1200",
        ",T_lab [MeV],delta [deg],+-,ref\n0,1,62.125,.03,a\n1,25.5,50.9,.2\n2,1200,-4.5,.4,b c",
    ],
)
def test_errors_in_cells_and_columns(read, text):
    data = read(text)
    assert_rows(data)
    np.testing.assert_allclose(data.sigma.ravel(), 2 * np.radians([0.03, 0.2, 0.4]))


def test_blank_cells_of_a_fixed_width_table_keep_their_columns(tmp_path):
    (tmp_path / "a").write_text("r  a  b\n 1.0   2.0   3.0\n 2.0         4.0\n 3.0  -5.5  6.25\n")
    table = read_rows(tmp_path / "a")
    assert (table.header, table.lines) == (("r", "a", "b"), (2, 3, 4))
    np.testing.assert_array_equal(table.numbers(1), [2, np.nan, -5.5])
    np.testing.assert_array_equal(table.numbers(2), [3, 4, 6.25])


def test_blank_cells_between_tabs_keep_their_columns(tmp_path):
    (tmp_path / "a").write_text("r\ta\tb\n1\t2\t\n2\t\t4\n3\t5\t\n")
    np.testing.assert_array_equal(read_rows(tmp_path / "a").numbers(2), [np.nan, 4, np.nan])


def test_rows_are_chosen_by_their_titles(read):
    blocks = f"pp\nT_lab [GeV] delta [rad]\n1 2\n3 4\n\nnp\nT_lab [MeV] delta [deg]\n{PLAIN}"
    assert_rows(read(blocks, where="NP"))
    with pytest.raises(ValueError, match="no row matches"):
        read(blocks, where="nn")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN, r"line 1: no header .*columns=\["),
        ("E [MeV] delta [deg]\n" + PLAIN, r"line 1: 'E \[MeV\]' is ambiguous.*T_lab"),
        ("\nT_lab delta [deg]\n" + PLAIN, r"line 2: 'T_lab' has no unit.*T_lab \[MeV\]"),
        ("T_lab [kcal] delta [deg]\n" + PLAIN, "unit that is unknown"),
        ("T_lab [Å] delta [deg]\n" + PLAIN, "unit that is unknown"),
        ("T_lab [MeV] delta\n" + PLAIN, "'delta' has no unit of angle"),
        ("T_lab [MeV] tan(delta)\n" + PLAIN, "names an amplitude"),
        ("T_lab [MeV] 3P0 [deg]\n" + PLAIN, r"l = \[0\]"),
        (CSV.replace("1,62", "ca. 1,62"), "line 2, column 1: 'ca. 1' is not"),
        (CSV.replace("1,62.125\n", "1,6z.125\n\n"), "line 2, column 2"),
        (CSV.replace("1200,-4.5", "\n12OO,-4.S"), "line 5, column 2"),
        (CSV.replace("-4.5", "#DIV/0!"), "line 4, column 2"),
        (CSV.replace("-4.5", "1e999"), "line 4, column 2.*too large"),
        (CSV.replace("25.5,50.9", "25,5,50,9"), "header has 2 names.*line 3 has 4 cells"),
        (CSV.replace("25.5,50.9", "lost,row"), "line 3: .* between rows"),
        (CSV.replace("25.5,", ","), "line 3: .* is blank"),
        (CSV.replace("25.5", "-25.5"), "line 3: .* is negative"),
        (CSV + "1,63\n", "line 2 and .*line 5 give conflicting"),
        (CSV + "# T_lab [GeV],delta [deg]\n2,3\n", "line 5: a different header"),
        (CSV.replace("50.9", '"70,900"'), "line 3, column 2: '70,900' may mean 70.9 or 70900"),
        ("T_lab [MeV] delta [deg] eta\n1 2 1\n10 20 1\n100 1\n", "line 4: the row has 2"),
        ("3 2\n" + PLAIN, "line 1: '3 2' may be the size"),
        ("", "no rows"),
        (gzip.compress(CSV.encode(), mtime=0), "not plain text"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "not a readable xlsx"),
        (b"\xff\xfe1\x00\x00\xd8", "not valid utf-16"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(ValueError, match=r"wave\.txt.*" + message):
        read(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": NAMES[:1]}, "columns has 1 names"),
        ({"columns": [NAMES[0], "dleta [deg]"]}, "not a known quantity"),
        ({"columns": [NAMES, NAMES]}, "2 entries for 1 file"),
        ({"columns": {"energy": NAMES[0]}}, "does not have each of"),
        ({"columns": "maid"}, "not a known layout"),
        ({"columns": [0, 1]}, "give a name for each column"),
        ({"convention": "mine"}, "give 'stapp'"),
        ({"projectile": "pi"}, "neither particle"),
        ({"encoding": "utf-9"}, "not known"),
        ({"sheet": "np"}, "no sheet"),
        ({"where": 3}, "give words"),
        ({"bound_states": [0.2]}, "BoundState"),
    ],
)
def test_bad_options_are_named(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(CSV, **options)


@pytest.mark.parametrize("source", ["absent.csv", ".", [], None, 3])
def test_a_source_that_is_no_file(source):
    with pytest.raises(ValueError, match="path"):
        mk.read_table(source, CHANNELS)


def test_columns_that_contradict_the_header_warn(read):
    with pytest.warns(mk.MarchenkoWarning, match=r"headed 'T_lab \[GeV\]' was read as"):
        assert_rows(read(CSV.replace("MeV", "GeV"), columns=NAMES))


def test_skipped_lines_and_columns_are_noted_without_the_folder(read):
    data = read("T_lab [MeV],delta [deg],run\nx,y,7\n\n1,62.125,7\n2,60,7\nsee the text\n")
    assert data.notes == (
        "wave.txt: ignored 1 line(s) above the table, starting with 'x,y,7'.",
        "wave.txt: ignored 1 line(s) below the table, starting with 'see the text'.",
        "wave.txt: ignored the column(s) 'run'.",
    )


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [["A title"], [], [None, *NAMES], [None, 1, "62,125"], [None, "25,5", 50.9]]
    path = workbook(tmp_path / "a.xlsx", notes=[["by us"]], np=[*rows, [None, 1200, -4.5, "new"]])
    assert_rows(mk.read_table(path, CHANNELS))

    path = workbook(path, pp=[NAMES, [1, 2], [3, "=B2"]], np=[NAMES, *ROWS], nn=[NAMES, *ROWS])
    assert_rows(mk.read_table(path, CHANNELS, sheet="np"))
    for sheet, message in [(None, "choose one"), ("pn", "no sheet"), ("pp", "line 3.*formula")]:
        with pytest.raises(ValueError, match=message):
            mk.read_table(path, CHANNELS, sheet=sheet)


def test_oversized_files_are_refused(tmp_path, read):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    path = workbook(tmp_path / "a.xlsx", np=[NAMES, *ROWS])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(MAX_FILE_BYTES))
    for source in (tmp_path / "big", path):
        with pytest.raises(ValueError, match="limit of 32 MiB"):
            mk.read_table(source, CHANNELS)
    for text in ("1 2\n" * 250_001, "1 " * 600_000, ("1," * 100 + "\n") * 60_000):
        with pytest.raises(ValueError, match="limit"):
            read(text)


@settings(max_examples=100)
@given(
    rows=st.dictionaries(st.integers(1, 3_000_000), st.integers(-179_999, 179_999), min_size=2),
    layout=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    style=st.sampled_from(["{:.3f}", "{:.7E}", "{:12.4f}", "{:+.5f}", '"{:.4f}"']),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1253"]),
    preamble=st.sampled_from(["", "# ", "Phases, 2nd fit\n\n"]),
)
def test_any_saving_gives_the_same_data(read, rows, layout, style, line_end, encoding, preamble):
    separator, mark = layout
    rows = [(energy / 1000, phase / 1000) for energy, phase in rows.items()]
    lines = [preamble + separator.join(["Tlab(MeV)", "δ (°)"])]
    lines += [separator.join(style.format(x).replace(".", mark) for x in row) for row in rows]
    assert_rows(read(line_end.join(lines).encode(encoding)), sorted(rows))


FRAGMENTS = [*'019.,;-+eD \t\n\r"#()[]±|', "nan", "1e308", "eta", "Re T", "error", "MeV", "\0", "٣"]


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 4), st.sampled_from(FRAGMENTS))))
def test_a_damaged_text_is_read_or_refused_by_name(read, edits):
    text = "T_lab [MeV],delta [deg],error,eta\n1,62.1,0.1,1\n25.5,50.9,0.2,1\n1200,-4.5,0.3,1\n"
    for start, length, fragment in edits:
        text = text[:start] + fragment + text[start + length :]
    message = ""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mk.MarchenkoWarning)
        try:
            data = read(text)
        except ValueError as error:
            message = str(error)
    assert "wave.txt" in message or (np.all(np.diff(data.q) > 0) and np.isfinite(data.S).all())


@given(st.integers(0, 10_000), st.binary(min_size=1, max_size=4))
def test_a_damaged_workbook_is_refused_or_intact(tmp_path_factory, position, noise):
    path = workbook(tmp_path_factory.mktemp("book") / "a.xlsx", np=[NAMES, *ROWS])
    content = path.read_bytes()
    position %= len(content)
    path.write_bytes(content[:position] + noise + content[position + len(noise) :])
    with contextlib.suppress(ValueError):
        assert_rows(mk.read_table(path, CHANNELS))
