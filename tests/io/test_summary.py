from xml.etree import ElementTree

import pytest

import marchenko as mk
from marchenko._physics.display import display_for
from marchenko._util.plain_text import plain
from support.cases import OFFSET_TWIN, gaussians
from support.results import AWKWARD_TEXT, made_up_result


@pytest.mark.parametrize("show", [str, repr, lambda result: result._repr_html_()])
def test_the_summary_holds_the_evidence(show):
    text = show(made_up_result())
    for fact in (
        "refinement converged",
        "|ΔS|: rms 2.00e-03, largest 6.00e-03",
        "|ΔT|: rms 1.00e-03, largest 3.00e-03",
        "χ² per point: 1.25",
        "|ΔS|: rms 4.00e-02",
        "given: κ = 0.25 fm⁻¹, B = 10.30",  # Σ m − √(m² − (ħc κ)²) = 1.297 + 9.007 MeV
        "found: κ = 0.2501",
        "δ₂ = δ₁/4",
        "one row was skipped",
        "the potential is not unique",
    ):
        assert fact in text


def test_the_summary_says_how_far_refinement_got():
    assert "did NOT converge" in str(made_up_result(converged=False))
    text = str(made_up_result(channels=OFFSET_TWIN, converged=None))
    assert "not refined" in text
    assert "Unrefined" not in text
    assert "MeV" not in text


def test_text_from_a_file_stays_text():
    result = made_up_result(warnings=(AWKWARD_TEXT,), method=AWKWARD_TEXT)
    assert all(line.isprintable() for line in str(result).split("\n"))
    page = ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))
    assert {node.tag for node in page.iter()} == {"table", "tr", "th", "td", "br", "span"}
    assert plain(AWKWARD_TEXT) in "".join(page.itertext())
    assert all(piece == "$" or "$" not in piece for piece in page.itertext())


@pytest.mark.parametrize(
    ("radius", "words"),
    [(0.0, "at every radius"), (0.5, "from r = 0.5 fm outward"), (4.0, "fix V nowhere")],
)
def test_summary_and_table_say_what_the_data_fix(radius, words, tmp_path):
    result = made_up_result(resolved_radius=radius)
    result.save_table(tmp_path / "V.txt")
    assert result.assumed_elements == ((0, 1), (1, 1))
    for text in (str(result), (tmp_path / "V.txt").read_text()):
        assert words in text
        assert "V12, V22 rest on assumptions" in text


def test_results_come_first_then_warnings_and_assumptions_last():
    result = made_up_result()
    for text in (str(result), result._repr_html_()):
        marks = ("gives the data back", "deepest", "not unique", "Misfit", "δ₂ = δ₁/4")
        places = [text.index(mark) for mark in marks]
        assert places == sorted(places)
    assert str(result).split("\n")[0].endswith("(χ² per point 1.2); 1 warning")
    assert "does NOT give the data back" in str(made_up_result(converged=False)).split("\n")[0]


@pytest.mark.parametrize(
    ("masses", "column", "words"),
    [
        (("n", "p"), "E_lab [keV]", ["T_lab = 5000 to 9000 keV", " MeV at 0.5 fm"]),
        (("n", "p"), "p_lab [MeV/c]", ["p_lab = 5000 to 9000 MeV/c"]),
        (("4 u", "4 u"), "E_cm [mK]", ["E_cm = 5000 to 9000 mK", " mK at 5e-06 Å"]),
    ],
)
def test_a_result_speaks_in_the_units_of_its_table(masses, column, words, tmp_path):
    channels = mk.Channels.nonrelativistic([masses] * 2, l=["3S1", "3D1"])
    table = {column: [5000, 7000, 9000], "delta1 [deg]": [3, 2, 1]}
    table |= {"delta2 [deg]": [0, 0, 0], "epsilon [deg]": [0, 0, 0]}
    data = mk.read_table(table, channels)
    made_up_result(data=data, recomputed=data).save(tmp_path / "result.json")
    text = str(mk.load(tmp_path / "result.json"))
    assert "³S₁–³D₁: the potential" in text
    assert all(word in text for word in words)


def test_poles_and_lengths_print_their_values_with_units():
    channels = mk.Channels.nonrelativistic([("n", "alpha")], l=[1])
    V = gaussians((channels.from_mev(-53.0), 1 / 2.3**2))
    found, low = mk.poles(V, channels, 12.0, 1.0), mk.effective_range(V, channels, 12.0)
    pole = found[0]
    for text in (repr(found), found._repr_html_()):
        assert f"E = {pole.energy.real:.7g} MeV, Γ = {pole.width:.7g} MeV" in text
    assert f"a = {low.a:.7g} fm³, r = {low.r:.7g} fm⁻¹" in repr(low)


@pytest.mark.parametrize(
    ("sentence", "gloss"),
    [
        ("Beyond q = 2.054 fm⁻¹ it falls.", "fm⁻¹ (T_lab = 350 MeV) it"),
        ("between q = 1 and 2 fm⁻¹.", "fm⁻¹ (T_lab = 83 and 332 MeV)."),
        ("V is zero beyond 1e+06 fm.", "fm (10 Å)."),
        ("between 6e+05 and 1.2e+06 fm, it", "fm (6 and 12 Å), it"),
        ("V is 3 fm⁻², over 1 fm⁻¹, with 2 fm^-1/2 and 0.5 fm⁻¹/r.", None),
    ],
)
def test_sentences_give_momenta_and_lengths_in_the_users_terms_too(sentence, gloss):
    channels = mk.Channels.nonrelativistic([("n", "p")], projectile="n")
    assert display_for(channels, 2.0).glossed(sentence) == sentence
    glossed = display_for(channels, 2.0, "T_lab", length_unit="Å").glossed(sentence)
    assert gloss in glossed if gloss else glossed == sentence
