"""The public call that inverts cross sections."""

from __future__ import annotations

from collections.abc import Iterable

from marchenko._api.elastic_result import ElasticResult
from marchenko._optical.ansatz import OPTIONAL_TERMS
from marchenko._optical.candidates import Wishes, impossible_terms
from marchenko._optical.stacked import DataSet, Rows
from marchenko._optical.verdict import run_elastic_inversion
from marchenko._physics.measurement import nucleon_numbers
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._util.allocation import reuse_large_blocks
from marchenko._util.arrays import instance_of, one_of, positive_number, refuse_huge
from marchenko._util.errors import as_numerical_errors, warn_all
from marchenko._util.progress import Progress
from marchenko._util.threads import serial_blas, thread_count

_FEWEST_POINTS, _MOST_POINTS = 8, 20_000
_NUCLEAR_MASSES = 0.9, 300.0  # In u: those for which the priors are made.


def invert_elastic(
    measurements: DataSet | Iterable[DataSet],
    *,
    terms: Iterable[str] | None = None,
    family: float | None = None,
    trend: OpticalPotential | None = None,
    emission: bool | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> ElasticResult:
    """A free-form optical potential, with its band, for data of one collision.

    `terms` are those that U has beside its real well, of "absorption", "spin_orbit", "parity" and
    "slope"; by default the data choose. `family` picks the discrete family whose volume integral is
    nearest to this one, in MeV fm³; by default it is the likeliest. `trend` takes the place of the
    usual shapes around which U is sought. `emission` lets Im U be positive in places; by default it
    may if all the data are `PartialWaves`.

    Each reason to doubt the result is a `MarchenkoWarning`, and is kept in `result.warnings`.
    """
    rows = Rows(_checked_sets(measurements))
    if not isinstance(emission, bool | None):
        raise ValueError(f"emission is {emission!r:.60}; give True or False")
    wishes = Wishes(
        None if terms is None else _checked_terms(terms, rows),
        None if family is None else positive_number("family", family),
        None if trend is None else instance_of(OpticalPotential, "trend", trend),
        bool(rows.is_wave.all()) if emission is None else emission,
    )
    reuse_large_blocks()
    with Progress("inverting", progress) as bar, serial_blas(), as_numerical_errors():
        record = run_elastic_inversion(rows, wishes, thread_count(threads), bar)
    warn_all(record.warnings)
    return ElasticResult(**vars(record))


def _checked_sets(given: DataSet | Iterable[DataSet]) -> list[DataSet]:
    refuse_huge("measurements", given)
    sets = list(given) if isinstance(given, Iterable) else [given]
    if strangers := [type(one).__name__ for one in sets if not isinstance(one, DataSet)]:
        raise ValueError(
            f"the measurements hold a {strangers[0]}; give each as a Measurement or as "
            "PartialWaves, such as read_exfor and read_partial_waves return"
        )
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


def _checked_terms(given: Iterable[str], rows: Rows) -> frozenset[str]:
    refuse_huge("terms", given)
    terms = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for name in terms:
        one_of("terms", name, OPTIONAL_TERMS)
    for name, reason in impossible_terms(rows).items():
        if name in terms:
            raise ValueError(f'{reason}; leave "{name}" out of terms')
    if "absorption" not in terms and "reaction" in rows.quantities:
        raise ValueError(
            'a real potential has no reaction cross section; add "absorption" to terms'
        )
    return frozenset(terms)
