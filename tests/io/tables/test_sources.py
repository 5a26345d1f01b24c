"""Tables that are no file on disk, and tables whose names or zeros could mislead."""

import io
import zipfile

import numpy as np
import pandas as pd
import pint
import pytest
import xlsxwriter

import marchenko as mk

NP = mk.Channels.nonrelativistic([(940.0, 940.0)], l=["1S0"])
ENERGIES, PHASES = np.array([1.0, 25.5, 300.0]), np.array([62.125, 50.9, -4.5])
COLUMNS = {"T_lab [MeV]": ENERGIES, "delta [deg]": PHASES}
CSV = "T_lab [MeV],delta [deg]\n1,62.125\n25.5,50.9\n300,-4.5\n"


def assert_phases(data, phases=PHASES):
    np.testing.assert_allclose(data.q, np.sqrt(940 * ENERGIES / 2) / mk.HBARC, rtol=1e-13)
    np.testing.assert_allclose(data.S.ravel(), np.exp(2j * np.radians(phases)), atol=1e-13)


SOURCES = {
    "dict": lambda: COLUMNS,
    "lists": lambda: {name: values.tolist() for name, values in COLUMNS.items()},
    "texts": lambda: {name: list(map(str, values)) for name, values in COLUMNS.items()},
    "complex": lambda: {"T_lab [MeV]": ENERGIES, "S": np.exp(2j * np.radians(PHASES))},
    "records": lambda: np.rec.fromarrays(list(COLUMNS.values()), names=list(COLUMNS)),
    "DataFrame": lambda: pd.DataFrame(COLUMNS),
    "indexed": lambda: pd.DataFrame(COLUMNS).set_index("T_lab [MeV]"),
    "shuffled": lambda: pd.DataFrame(COLUMNS).iloc[[2, 0, 1], ::-1],
    "nullable": lambda: pd.DataFrame(COLUMNS).convert_dtypes(),
    "re-saved": lambda: io.StringIO(pd.DataFrame(COLUMNS).to_csv()),
    "text": lambda: io.StringIO(CSV),
    "bytes": lambda: io.BytesIO(CSV.encode("utf-16")),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_every_source_gives_the_same_data(source):
    assert_phases(mk.read_table(source(), NP))


def test_an_open_file_is_read_and_left_open(tmp_path):
    (tmp_path / "phases.csv").write_text(CSV)
    with (tmp_path / "phases.csv").open() as file:
        assert_phases(mk.read_table(file, NP))
        assert not file.closed


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (COLUMNS | {"delta [deg]": PHASES[:2]}, "equally long"),
        (COLUMNS | {"delta [deg]": np.ones((3, 2))}, "one value for each row"),
        (COLUMNS | {"delta [deg]": [1, "x", 3]}, "row 1.*'x' is not"),
        ({"T_lab": ENERGIES, "delta [deg]": PHASES}, "has no unit"),
        (np.c_[ENERGIES, PHASES], "dict"),
    ],
)
def test_faults_in_memory_are_named(source, message):
    with pytest.raises(ValueError, match=message):
        mk.read_table(source, NP)


def test_the_unit_of_a_quantity_is_not_dropped():
    units = pint.UnitRegistry()
    with pytest.raises(ValueError, match="carries the unit"):
        mk.read_table(COLUMNS | {"T_lab [MeV]": ENERGIES * units.GeV}, NP)
    with pytest.raises(ValueError, match="carries the unit"):
        mk.scatter(np.zeros_like, NP, ENERGIES / units.angstrom, 5.0)
    with pytest.raises(ValueError, match="carries the unit"):
        mk.scatter(np.zeros_like, NP, ENERGIES, 5.0 * units.angstrom)
    with pytest.raises(ValueError, match="carries the unit"):
        mk.Channels.nonrelativistic([(0.94 * units.GeV, 940.0)])


def test_formulas_that_were_never_calculated_are_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "phases.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, list(COLUMNS))
        for row, (energy, phase) in enumerate(zip(ENERGIES, np.radians(PHASES), strict=True), 1):
            sheet.write_row(row, 0, [energy, f"=DEGREES({phase})"])
    with pytest.raises(ValueError, match="formula with no stored value"):
        mk.read_table(tmp_path / "phases.xlsx", NP)


def workbook_with_a_zero(path, *, is_calculated):
    """Its last phase is a formula that gives 0."""
    with xlsxwriter.Workbook(written := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([COLUMNS, (1, 62.125), (25.5, 50.9), (300, "=B2-B2")]):
            sheet.write_row(row, 0, cells)
    with zipfile.ZipFile(written) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            # A spreadsheet drops this request when it has calculated the formulas.
            request = b' fullCalcOnLoad="1"' if is_calculated else b""
            target.writestr(name, source.read(name).replace(request, b""))
    return path


def test_a_formula_may_give_zero(tmp_path):
    path = workbook_with_a_zero(tmp_path / "a.xlsx", is_calculated=True)
    assert_phases(mk.read_table(path, NP), [62.125, 50.9, 0])
    with pytest.warns(mk.MarchenkoWarning, match="column 2 .* may never have been calculated"):
        mk.read_table(workbook_with_a_zero(path, is_calculated=False), NP)


class OwnMask(np.ndarray):
    """Like astropy's Masked: an array with a mask, but no np.ma.MaskedArray."""

    @classmethod
    def of(cls, values, mask):
        array = np.asarray(values).view(cls)
        array.mask = np.array(mask)
        return array


class ArrowLike:
    """Like pyarrow's Table: `columns` holds the arrays, and a null is None."""

    class Array(list):
        def to_pylist(self):
            return list(self)

    def __init__(self, columns):
        self.column_names, self.columns = list(columns), list(map(self.Array, columns.values()))

    def __getitem__(self, name):
        return self.columns[self.column_names.index(name)]


def masked_table(library, columns, masks):
    nulls = {k: np.ma.array(v, mask=masks[k]).tolist() for k, v in columns.items()}
    if library == "astropy":
        masked = pytest.importorskip("astropy.utils.masked").Masked
        return {k: masked(v, mask=masks[k]) for k, v in columns.items()}
    if library == "pyarrow":
        return pytest.importorskip("pyarrow").table(nulls)
    if library == "like pyarrow":
        return ArrowLike(nulls)
    mask = {
        "numpy": np.ma.array,
        "like astropy": OwnMask.of,
        "list": lambda values, mask: list(np.ma.array(values, mask=mask)),
    }[library]
    return {k: mask(v, mask=masks[k]) for k, v in columns.items()}


@pytest.mark.parametrize("hidden", COLUMNS)
@pytest.mark.parametrize(
    "library", ["numpy", "list", "astropy", "like astropy", "pyarrow", "like pyarrow"]
)
def test_masked_rows_are_not_data(library, hidden):
    columns = {name: np.append(values, 77.0) for name, values in COLUMNS.items()}
    masks = {name: [False, False, False, name == hidden] for name in columns}
    assert_phases(mk.read_table(masked_table(library, columns, masks), NP))


@pytest.mark.parametrize("library", ["numpy", "astropy", "like astropy"])
def test_a_mask_also_holds_in_arrays_that_are_no_table(library):
    S = masked_table(library, {"S": np.array([1j, 1, -1j])}, {"S": [False, True, False]})["S"]
    data = mk.ScatteringData(NP, [0.1, 0.2, 0.3], S)
    assert np.isnan(data.S).ravel().tolist() == [False, True, False]


def test_a_wave_counts_by_its_whole_name():
    with pytest.raises(ValueError, match="1S0"):
        mk.read_table({"T_lab [MeV]": ENERGIES, "3S1 [deg]": PHASES}, NP)
    waves = {"1P1 [deg]": -PHASES, "3P0 [deg]": PHASES, "3P1 [deg]": PHASES / 2}
    channels = mk.Channels.nonrelativistic([(940.0, 940.0)], l=["3P0"])
    assert_phases(mk.read_table({"T_lab [MeV]": ENERGIES} | waves, channels))


@pytest.mark.parametrize(("head", "variable"), [("Plab", "p_lab"), ("Tlab", "T_lab"), ("WCM", "W")])
def test_saids_layout_takes_its_energy_from_the_header(head, variable):
    channels, energies = mk.Channels.relativistic([(939.0, 139.6)]), [1100.0, 1200.0, 1300.0]
    rows = (f"{E} 30.0 0.0 0.0 0.0 0.4330127 0.25 1.0 0.0\n" for E in energies)
    text = f"{head} Del err Sr err Tr Ti Sigt Sigr\n{''.join(rows)}"
    data = mk.read_table(io.StringIO(text), channels, columns="said")
    np.testing.assert_allclose(data.observables(variable).x, energies)


def test_zeros_below_the_threshold_are_dropped_with_a_note():
    pions = mk.Channels.relativistic([("pi+", "pi-")], charges=[(0, 0)])
    table = {"s [GeV^2]": [0.0, 0.04, 0.1, 0.2], "delta [deg]": [0, 0, 8.0, 27.0]}
    data = mk.read_table(table, pions)
    np.testing.assert_allclose(data.observables().delta[:, 0], [8, 27])
    assert any("2 row(s) of zeros below the threshold" in note for note in data.notes)
    with pytest.raises(ValueError, match=r"row 1.*energy_range"):
        mk.read_table(table | {"delta [deg]": [0, 1, 8.0, 27.0]}, pions)


@pytest.mark.parametrize(
    ("head", "own", "other"), [("wave", "1S0", "3P0"), ("name", "1S0", "3S1"), ("l", 0, 1)]
)
def test_a_column_of_waves_chooses_the_rows(head, own, other):
    long = {name: np.tile(values, 2) for name, values in COLUMNS.items()}
    long["delta [deg]"][:3] = 5
    table = pd.DataFrame(long | {head: [other] * 3 + [own] * 3})
    assert_phases(mk.read_table(table.set_index([head, "T_lab [MeV]"]), NP))
    assert_phases(mk.read_table(io.StringIO(table.to_csv(index=False)), NP))
    with pytest.raises(ValueError, match="and the first channel is 1S0"):
        mk.read_table(table[:3], NP)


@pytest.mark.parametrize("name", ["sigma [Å^2]", "σ (Å²)", "sigma [a0^2]", "sigma [b]", "sig [au]"])
def test_a_cross_section_is_no_error(name):
    assert mk.read_table(COLUMNS | {name: [100, 10, 4]}, NP).sigma is None


def test_doubtful_errors_are_named():
    with pytest.raises(ValueError, match="cannot take 'error"):
        mk.read_table(COLUMNS | {"error [mb]": [1, 1, 1]}, NP)
    with pytest.warns(mk.MarchenkoWarning, match="exceed a radian"):
        mk.read_table(COLUMNS | {"sigma": [1000, 300, 20]}, NP)
