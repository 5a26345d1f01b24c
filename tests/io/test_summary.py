from xml.etree import ElementTree

import pytest

from marchenko._util.plain_text import plain
from support.cases import OFFSET_TWIN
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
