"""Plain tables of cross sections and of partial waves."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from marchenko._direct.elastic import ElasticScattering
from marchenko._io.output_tables import with_header
from marchenko._physics.collision import Collision, charge_product


def describe_collision(collision: Collision) -> list[str]:
    (beam, target), radius = collision.masses, collision.charge_radius
    shape = f"a uniform sphere of {radius:g} fm" if radius else "points"
    charges = " and ".join(f"{charge:g}" for charge in collision.charges or ())
    kind = "identical particles" if collision.identical else f"spin {collision.spin:g} on spin 0"
    return [
        f"{collision}, with masses of {beam:.10g} and {target:.10g} MeV",
        f"{kind}; {collision.kinematics} kinematics",
        f"charges {charges}, as {shape}" if charge_product(collision) else "no Coulomb force",
    ]


def cross_section_table(out: ElasticScattering) -> bytes:
    """This and the next two take a result with a row for each energy."""
    pair = out.collision
    columns = {
        "T_lab [MeV]": np.broadcast_to(out.T_lab, out.angles.shape),
        "theta_cm [deg]": out.angles,
        "sigma [mb/sr]": out.cross_section,
    }
    if charge_product(pair):
        columns["sigma/sigma_Mott" if pair.identical else "sigma/sigma_R"] = out.ratio_to_rutherford
    if pair.spin:
        columns |= {"A_y": out.analysing_power, "Q": out.spin_rotation}
    return _elastic_table("cross section", out, [], columns)


def integrated_table(out: ElasticScattering) -> bytes:
    columns = {"T_lab [MeV]": out.T_lab, "reaction [mb]": out.reaction}
    columns |= {} if charge_product(out.collision) else {"total [mb]": out.total}
    return _elastic_table("integrated cross section", out, [], columns)


def partial_wave_table(out: ElasticScattering) -> bytes:
    T_lab, l, j, S, lost = np.broadcast_arrays(
        np.reshape(out.T_lab, (-1, 1, 1)), out.l, out.j, out.S, out.transmission
    )
    columns = {"T_lab [MeV]": T_lab, "l": l, "j": j, "Re S": S.real, "Im S": S.imag}
    about = "S is relative to Coulomb waves, and the transmission is 1 - |S|^2."
    return _elastic_table("partial wave", out, [about], columns | {"transmission": lost})


def _elastic_table(
    kind: str, out: ElasticScattering, about: Sequence[str], columns: Mapping[str, ArrayLike]
) -> bytes:
    flat = {name: np.ravel(values).astype(float) for name, values in columns.items()}
    return with_header(
        f"marchenko {kind} table", [*about, *describe_collision(out.collision)], flat
    )
