"""The public call that inverts data."""

from dataclasses import replace
from functools import partial

from marchenko._api.result import InversionResult, as_result
from marchenko._api.sommerfeld import sommerfeld_doubts
from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.pipeline import run_inversion
from marchenko._inverse.preparation import Method
from marchenko._inverse.refine.priors import PriorName
from marchenko._inverse.refitting import with_suited_range
from marchenko._physics.data import ScatteringData
from marchenko._util.arrays import refuse_huge
from marchenko._util.errors import warn_all
from marchenko._util.progress import Progress


def invert(
    data: ScatteringData,
    r_max: float | None = None,
    *,
    method: Method = "rational",
    refine: bool = True,
    prior: PriorName | None = None,
    assumptions: Assumptions | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> InversionResult:
    """The local potential, zero beyond `r_max` fm, that has this S and these bound states.

    Without an `r_max`, one is chosen from the data and stated in the result.

    `method` makes the Marchenko kernel: "rational" is a fit that respects the thresholds, and
    "sinc" is the method of Khokhlov's paper. With `refine`, the Marchenko potential is then fitted
    to what was measured, under the `prior` "smooth", "rough" or "yukawa"; by default the data
    choose among them, but exact data take "smooth", and short tables that lack elements of S take
    "rough". `assumptions` fill in what was not measured. `progress` forces the progress bar on or
    off; by default it appears on long work in a terminal or a notebook.

    Each reason to doubt the result is a `MarchenkoWarning`, and is kept in `result.warnings`.
    """
    refuse_huge("method", method)
    refuse_huge("prior", prior)
    with Progress("inverting", progress) as bar:
        inversion = partial(
            run_inversion,
            data,
            method=method,
            refine=refine,
            prior=prior,
            assumptions=assumptions,
            threads=threads,
            bar=bar,
        )
        record = inversion(r_max)
        if r_max is None and (suited := with_suited_range(record, inversion)) is not record:
            note = f"r_max = {suited.potential.r_max:g} fm was chosen from the data."
            record = replace(suited, assumed=(*suited.assumed, note))
    record = replace(record, warnings=(*record.warnings, *sommerfeld_doubts(record, threads)))
    warn_all(record.warnings)
    return as_result(record)
