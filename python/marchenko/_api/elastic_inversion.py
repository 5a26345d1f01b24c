"""The public call that inverts cross sections."""

from __future__ import annotations

from collections.abc import Iterable

from marchenko._api.elastic_result import ElasticResult
from marchenko._optical.observed import Rows
from marchenko._optical.verdict import run_elastic_inversion
from marchenko._physics.measurement import Measurement, nucleon_numbers
from marchenko._util.arrays import instance_of, one_of, positive_number, refuse_huge
from marchenko._util.errors import as_numerical_errors, warn_all
from marchenko._util.progress import Progress
from marchenko._util.threads import serial_blas, thread_count

_OPTIONAL_TERMS = ("absorption", "spin_orbit", "parity", "slope")
_FEWEST_POINTS, _MOST_POINTS = 8, 20_000
_NUCLEAR_MASSES = 0.9, 300.0  # In u: those for which the priors are made.


def invert_elastic(
    measurements: Measurement | Iterable[Measurement],
    *,
    terms: Iterable[str] | None = None,
    family: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> ElasticResult:
    """A free-form optical potential, with its band, for measurements of one collision.

    `terms` are those that U has beside its real well, of "absorption", "spin_orbit", "parity" and
    "slope"; by default the data choose. `family` picks the discrete family whose volume integral is
    nearest to this one, in MeV fm³; by default it is the likeliest.

    Each reason to doubt the result is a `MarchenkoWarning`, and is kept in `result.warnings`.
    """
    sets = _checked_sets(measurements)
    chosen = None if terms is None else _checked_terms(terms, sets)
    family = None if family is None else positive_number("family", family)
    with Progress("inverting", progress) as bar, serial_blas(), as_numerical_errors():
        record = run_elastic_inversion(sets, chosen, family, thread_count(threads), bar)
    warn_all(record.warnings)
    return ElasticResult(**vars(record))


def _checked_sets(given: Measurement | Iterable[Measurement]) -> list[Measurement]:
    refuse_huge("measurements", given)
    listed = given if isinstance(given, Iterable) else [given]
    sets = [instance_of(Measurement, "each of the measurements", one) for one in listed]
    count = sum(one.values.size for one in sets)
    if not _FEWEST_POINTS <= count <= _MOST_POINTS:
        raise ValueError(
            f"the measurements have {count} point(s); give from {_FEWEST_POINTS} to {_MOST_POINTS}"
        )
    first = sets[0].collision
    if other := next((one.collision for one in sets if one.collision != first), None):
        one, two = map(repr if str(other) == str(first) else str, (first, other))
        raise ValueError(
            f"the measurements are of {one} and of {two}; give those of one collision, as with "
            "read_exfor's `target`"
        )
    if not all(_NUCLEAR_MASSES[0] < mass < _NUCLEAR_MASSES[1] for mass in nucleon_numbers(first)):
        raise ValueError(
            f"the priors are those of nucleons and nuclei, and do not suit {first}; find its phase "
            "shifts, and give those to `invert`"
        )
    return sets


def _checked_terms(given: Iterable[str], sets: list[Measurement]) -> frozenset[str]:
    refuse_huge("terms", given)
    terms = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for name in terms:
        one_of("terms", name, _OPTIONAL_TERMS)
    collision, rows = sets[0].collision, Rows(sets)
    for name, is_possible, reason in (
        ("spin_orbit", collision.spin, f"{collision} has no spin"),
        ("parity", not collision.identical, "identical particles have only even waves"),
        ("slope", rows.T_lab.min() < rows.T_lab.max(), "the measurements have one energy"),
    ):
        if name in terms and not is_possible:
            raise ValueError(f'{reason}; leave "{name}" out of terms')
    if "absorption" not in terms and "reaction" in rows.quantities:
        raise ValueError(
            'a real potential has no reaction cross section; add "absorption" to terms'
        )
    return frozenset(terms)
