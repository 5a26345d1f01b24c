"""Plain tables of what a fitted optical potential gives, with errors."""

from __future__ import annotations

import numpy as np

from marchenko._io.elastic_tables import describe_collision
from marchenko._io.output_tables import Columns, with_header
from marchenko._optical.stacked import Rows
from marchenko._optical.verdict import ElasticRecord
from marchenko._physics.collision import charge_product
from marchenko._physics.measurement import Measurement
from marchenko._physics.parametrisation import continuous_phase
from marchenko._physics.partial_waves import PartialWaves
from marchenko._util.arrays import FloatArray, IntArray

_UNITS = {"cross_section": " in mb/sr", "reaction": " in mb", "total": " in mb"}
_ONE_SIGMA = "Each error is one standard deviation, and follows from the band of the potential."


def fit_table(result: ElasticRecord, threads: int) -> bytes:
    """A row for each measured point. An S has two."""
    rows = Rows(result.measurements)
    fitted = result._belief.predict(rows, threads)[0] * result.normalisations[rows.owner]
    has_angle = np.array([one.angles is not None for one in rows.sets])[rows.owner]
    columns: Columns = {"set": rows.owner + 1.0, "T_lab [MeV]": rows.T_lab}
    about = [
        f"Set {k}: {one.label}, {one.quantity}{_UNITS.get(one.quantity, '')}."
        for k, one in enumerate(rows.sets, 1)
    ]
    if has_angle.any():
        columns["theta_cm [deg]"] = np.where(has_angle, rows.angles, np.nan)
    if rows.is_wave.any():
        waves = {"l": rows.l, "j": rows.j, "part": np.equal(rows.quantities, "Im S")}
        columns |= {name: np.where(rows.is_wave, own, np.nan) for name, own in waves.items()}
        about.append("part is 0 for Re S, and 1 for Im S.")
    strays, points = set(result.strays), zip(rows.owner.tolist(), rows.point.tolist(), strict=True)
    columns |= {
        "measured": rows.values,
        "error": rows.errors * np.where(rows.is_log, rows.values, 1),
        "fitted": fitted,
        "residual": rows.residual(fitted) / rows.widened(result._extra_errors),
        "stray": np.array([own in strays for own in points]).astype(float),
    }
    about.append(
        "fitted holds the normalisation of its set. residual is measured minus fitted, by their "
        "logarithms for a cross section, over the stated and the extra error in quadrature. stray "
        "is 1 for a point that was distrusted."
    )
    return _fitted_table("fit", result, about, columns)


def predicted_table(
    result: ElasticRecord, T_lab: FloatArray, angles: FloatArray, threads: int
) -> bytes:
    pair = result._belief.collision
    T_lab, angles = (own.ravel() for own in np.broadcast_arrays(T_lab[:, None], angles))
    sigma, error = predicted(result, "cross_section", T_lab, angles, threads)
    columns = {"T_lab [MeV]": T_lab, "theta_cm [deg]": angles}
    columns |= {"sigma [mb/sr]": sigma, "err sigma [mb/sr]": error}
    if charge_product(pair):
        ratio = "sigma/sigma_Mott" if pair.identical else "sigma/sigma_R"
        columns[ratio] = sigma / pair.rutherford(T_lab, angles)
    if pair.spin:
        both = predicted(result, "analysing_power", T_lab, angles, threads)
        columns["A_y"], columns["err A_y"] = both
    return _fitted_table("predicted cross section", result, [_ONE_SIGMA], columns)


def predicted_integrals(result: ElasticRecord, T_lab: FloatArray, threads: int) -> bytes:
    columns = {"T_lab [MeV]": T_lab}
    for name in ("reaction", "total")[: 1 if charge_product(result._belief.collision) else 2]:
        both = predicted(result, name, T_lab, None, threads)
        columns[f"{name} [mb]"], columns[f"err {name} [mb]"] = both
    return _fitted_table("predicted integrated cross section", result, [_ONE_SIGMA], columns)


def predicted_phases(
    result: ElasticRecord, T_lab: FloatArray, l: IntArray, j: FloatArray, threads: int
) -> bytes:
    """Wave after wave, each at these rising energies."""
    shape = l.size, T_lab.size
    T, orbit, total = (own.ravel() for own in np.broadcast_arrays(T_lab, l[:, None], j[:, None]))
    waves = PartialWaves(result._belief.collision, T, orbit, total, np.ones(T.size))
    values, root = result._belief.predict(Rows([waves]), threads)
    S = values[::2] + 1j * values[1::2]
    logs = (root[::2] + 1j * root[1::2]) / S[:, None]  # The changes of log η + 2iδ.
    delta = np.ravel([continuous_phase(own, 0.0) for own in S.reshape(shape)])
    columns = {"T_lab [MeV]": T, "l": orbit.astype(float), "j": total}
    columns["delta [deg]"] = np.degrees(delta)
    columns["err delta [deg]"] = np.degrees(np.linalg.norm(logs.imag, axis=1)) / 2
    if "absorption" in result.terms:
        columns["eta"] = np.abs(S)
        columns["err eta"] = np.abs(S) * np.linalg.norm(logs.real, axis=1)
    about = (
        "S = eta exp(2i delta), relative to Coulomb waves. Each delta starts between -90 and 90 "
        "degrees, and goes on to the nearest branch from one energy to the next."
    )
    return _fitted_table("wave phase", result, [about, _ONE_SIGMA], columns)


def predicted(
    result: ElasticRecord, quantity: str, T_lab: FloatArray, angles: FloatArray | None, threads: int
) -> tuple[FloatArray, FloatArray]:
    """With its error, at each point."""
    ones, pair = np.ones(T_lab.size), result._belief.collision
    rows = Rows([Measurement(pair, quantity, T_lab, angles, ones, _doubts=[])])
    values, root = result._belief.predict(rows, threads)
    return values, np.linalg.norm(root, axis=1)


def _fitted_table(kind: str, result: ElasticRecord, about: list[str], columns: Columns) -> bytes:
    collision = describe_collision(result._belief.collision)
    return with_header(f"marchenko {kind} table", [*about, *collision], columns)
