import shutil
import subprocess

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import marchenko as mk
from marchenko._io.output_tables import phase_table, s_matrix_table
from marchenko._physics.observables import open_block
from support.cases import OFFSET_TWIN, PAPER_CHANNELS, gaussians
from support.results import AWKWARD_TEXT, made_up_result, tabulated, true_potential

FORTRAN_READER = """
program reader
  character :: hash
  character(8) :: word
  integer :: header, rows, columns, i
  double precision :: row(7), total = 0
  read (*, *)
  read (*, *) hash, header, word, word, word, rows, word, word, columns
  do i = 3, header
    read (*, *)
  end do
  do i = 1, rows
    read (*, *) row(1:columns)
    total = total + sum(row)
  end do
  print *, total
end program
"""


def test_a_table_holds_the_potential_and_its_band(tmp_path):
    result = made_up_result(warnings=(AWKWARD_TEXT,))
    result.save_table(tmp_path / "V.txt")
    table = np.loadtxt(tmp_path / "V.txt")
    r = table[:, 0]
    assert (r[0], r[-1]) == (0, 4)
    assert np.array_equal(table[:, 1:4], result.potential(r)[:, [0, 0, 1], [0, 1, 1]])
    assert np.array_equal(table[:, 4:], result.uncertainty(r)[:, [0, 0, 1], [0, 1, 1]])
    text = (tmp_path / "V.txt").read_text("ascii")
    for fact in ("format version 1", "V12 [fm^-2]", "sigma_V22 [fm^-2]", "rms 2.00e-03", "delta2"):
        assert fact in text
    assert all(line.isprintable() for line in text.split("\n"))


def test_the_conversion_to_mev_is_applied_and_stated(tmp_path):
    made_up_result(_band=None).save_table(tmp_path / "V.txt", unit="MeV", r=[0.0, 5.0])
    mu = [939 * m / (939 + m) for m in (139.6, 418.8)]
    factors = 197.3269804**2 / (2 * np.array([mu[0], np.sqrt(mu[0] * mu[1]), mu[1]]))
    expected = [[0, *(factors * [-1.5, 0.4, -0.7])], [5, 0, 0, 0]]
    np.testing.assert_allclose(np.loadtxt(tmp_path / "V.txt"), expected, rtol=1e-12)
    assert f"{factors[1]:.10g}" in (tmp_path / "V.txt").read_text()


def test_units_that_cannot_be_had_are_refused(tmp_path):
    with pytest.raises(ValueError, match="needs masses"):
        made_up_result(channels=OFFSET_TWIN).save_table(tmp_path / "V.txt", unit="MeV")
    with pytest.raises(ValueError, match="no unit of a potential"):
        made_up_result().save_table(tmp_path / "V.txt", unit="fm")
    assert not list(tmp_path.iterdir())


def test_the_grid_follows_ripples(tmp_path):
    def rippled(r):
        return true_potential(r) + 0.1 * np.sin(40 * r)[:, None, None]

    made_up_result(potential=tabulated(rippled, panels=64)).save_table(tmp_path / "V.txt")
    r, V11 = np.loadtxt(tmp_path / "V.txt", usecols=(0, 1), unpack=True)
    probes = np.random.default_rng(0).uniform(0, 4, 500)
    assert np.abs(CubicSpline(r, V11)(probes) - rippled(probes)[:, 0, 0]).max() < 1e-6


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
def test_fortran_reads_a_table(tmp_path):
    made_up_result().save_table(tmp_path / "V.txt")
    (tmp_path / "reader.f90").write_text(FORTRAN_READER)
    subprocess.run(["gfortran", "reader.f90", "-o", "reader"], cwd=tmp_path, check=True)
    total = subprocess.check_output([tmp_path / "reader"], input=(tmp_path / "V.txt").read_bytes())
    assert float(total) == pytest.approx(np.loadtxt(tmp_path / "V.txt").sum(), rel=1e-12)


@pytest.mark.parametrize(
    ("channels", "depth"),
    [
        (mk.Channels.from_offsets([0]), -9.0),
        (PAPER_CHANNELS, -1.5),
        (mk.Channels.nonrelativistic([(939.0, 939.0)] * 2, l=[0, 2]), -9.0),
        (mk.Channels.from_offsets([0, 1, 3], l=[0, 1, 0]), -1.0),
        (mk.Channels.from_offsets(np.arange(11) / 4), -0.2),
    ],
)
def test_read_table_reads_our_tables_of_s_and_of_phases(tmp_path, channels, depth):
    n, q = len(channels), np.linspace(0.07, 6, 60)
    V = gaussians((depth * (np.eye(n) + 0.2), 2.0))
    states = mk.bound_states(V, channels, r_max=4.0)
    data = mk.ScatteringData(channels, q, mk.scatter(V, channels, q, r_max=4.0).S, None, states)
    energies = {} if channels.masses is None else {"E_cm [MeV]": channels.energy(q)}
    for write, given in ((s_matrix_table, n), (phase_table, n if n < 3 else 1)):
        (tmp_path / "table.txt").write_bytes(write(data, energies))
        read = mk.read_table(tmp_path / "table.txt", channels, bound_states=states)
        np.testing.assert_allclose(read.q, q, rtol=1e-15)
        found, expected = (open_block(one)[:, :given, :given] for one in (read, data))
        np.testing.assert_allclose(found, expected, atol=1e-9)
        assert len(np.loadtxt(tmp_path / "table.txt")) == q.size
