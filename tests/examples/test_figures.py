import numpy as np
import pytest
from numpy.testing import assert_allclose

from marchenko._examples.experiments import paper_report
from marchenko._examples.figures import paper_figures
from support.cases import PAPER_CHANNELS
from support.published import said


def test_figures_of_the_paper(public_data):
    pytest.importorskip("matplotlib")
    assert len(paper_figures(None)) == 5
    data = said(public_data, "S31")
    figures = paper_figures(data)
    assert len(figures) == 7
    (q, exact), (_, fitted) = (line.get_data() for line in figures["fig4_b"].axes[0].lines[1:])
    resolved = np.abs(q - PAPER_CHANNELS.thresholds[1]) > 0.03  # one node from the cusp
    assert_allclose(fitted[resolved], exact[resolved], rtol=0.05)
    assert np.abs(np.diff(exact)).max() < 0.1 * exact.min()  # b is continuous at the threshold
    assert fitted.max() < 2 * exact.max()
    assert np.abs(figures["fig3_gamma"].axes[0].lines[1].get_ydata()).min() < 1e-3
    assert "cut at 4 fm" in dict(paper_report(data))["S31"][-1]
