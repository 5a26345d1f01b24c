"""Many inversions of the same data, to see which part of the potential the data fix."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from marchenko._api.result import InversionResult, as_result
from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.pipeline import checked_settings, run_inversion
from marchenko._inverse.refine.priors import PriorName
from marchenko._physics.covariance import covariance_root
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.samples import Samples
from marchenko._physics.screening import screen
from marchenko._util.arrays import FloatArray, positive_number, refuse_huge, whole_number
from marchenko._util.errors import warn_all
from marchenko._util.progress import Progress

_MOST_MEMBERS = 100_000
_DELTA2_RANGE = 0.5  # To either side of the given delta2_ratio.
_GAMMA_FACTORS = (0.0, 2.0)  # Times the given gamma_scale.
_TAIL_POWERS = (1.0, 4.0)
_OUTLIER = 5.0  # Times the median misfit.

Source = Literal["errors", "assumptions"]


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """Inversions with redrawn data and assumptions. Each member records its own."""

    members: tuple[InversionResult, ...]

    def potentials(self, r: ArrayLike) -> FloatArray:
        """Every member's potential, (members, m, n, n), in fm⁻²."""
        return np.array([member.potential(r) for member in self.members])

    def mean(self, r: ArrayLike) -> FloatArray:
        return np.asarray(self.potentials(r).mean(axis=0))

    def spread(self, r: ArrayLike) -> FloatArray:
        """The standard deviation among the members, (m, n, n)."""
        return np.asarray(self.potentials(r).std(axis=0, ddof=1))

    def __repr__(self) -> str:
        misfits = [member.misfit.rms for member in self.members]
        return (
            f"<Ensemble: {len(misfits)} members, rms |ΔS| {min(misfits):.1e} to {max(misfits):.1e}>"
        )


def ensemble(
    data: ScatteringData,
    r_max: float,
    *,
    members: int = 32,
    vary: Source | Collection[Source] = ("errors", "assumptions"),
    seed: int = 0,
    executor: Executor | None = None,
    prior: PriorName | None = None,
    assumptions: Assumptions | None = None,
    progress: bool | None = None,
) -> Ensemble:
    """Invert `members` times, with the data redrawn within their errors, and the assumptions too.

    `vary` picks "errors", "assumptions" or both. δ₂/δ₁ is drawn within 0.5 of the one in
    `assumptions`, γ from 0 to 2 times it, and the tail's power from 1 to 4. The members depend on
    `seed` alone, not on the `executor` that runs them; each uses one thread there.
    """
    refuse_huge("prior", prior)
    assumptions = checked_settings(data, assumptions, prior)
    r_max = positive_number("r_max", r_max)
    refuse_huge("vary", vary)
    sources = set(vary) if isinstance(vary, Iterable) and not isinstance(vary, str) else {vary}
    if not sources or not sources <= {"errors", "assumptions"}:
        raise ValueError(f'vary is {vary!r}; give "errors", "assumptions" or both')
    members, seed = (
        whole_number("members", members, 2, _MOST_MEMBERS),
        whole_number("seed", seed, 0),
    )
    if executor is not None and not hasattr(executor, "submit"):
        raise ValueError(f"executor is {executor!r}; give a concurrent.futures.Executor, or None")
    samples = screen(data).samples
    states = samples.bound_states
    if samples.sigma is None and not any(s.kappa_sigma or s.anc_sigma.any() for s in states):
        sources.discard("errors")
    if not sources:
        raise ValueError('the data have no errors to vary; give sigma, or vary "assumptions"')

    jobs = [
        (samples, r_max, prior, assumptions, sources, member_seed)
        for member_seed in np.random.SeedSequence(seed).spawn(members)
    ]
    futures = [executor.submit(_member, *job, 1) for job in jobs] if executor else []
    results = []
    try:
        with Progress("ensemble", progress) as bar:
            for k, job in enumerate(jobs):
                bar.update(k / members, f"{k}/{members}")
                results.append(futures[k].result() if futures else _member(*job, None))
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    warn_all(_shared_doubts(results))
    return Ensemble(tuple(results))


def _member(
    samples: Samples,
    r_max: float,
    prior: PriorName | None,
    assumptions: Assumptions,
    sources: set[Source],
    seed: np.random.SeedSequence,
    threads: int | None,
) -> InversionResult:
    rng = np.random.default_rng(seed)
    if "assumptions" in sources:
        assumptions = replace(
            assumptions,
            delta2_ratio=assumptions.delta2_ratio + rng.uniform(-_DELTA2_RANGE, _DELTA2_RANGE),
            gamma_scale=assumptions.gamma_scale * rng.uniform(*_GAMMA_FACTORS),
            tail_power=rng.uniform(*_TAIL_POWERS),
        )
    states, covariance = samples.bound_states, samples.covariance
    sigma = samples.sigma if covariance is None else None
    data = ScatteringData(
        samples.channels, samples.q, samples.S, sigma, states, covariance=covariance
    )
    if "errors" in sources:
        data = _redrawn(data, rng)
    return as_result(
        run_inversion(data, r_max, prior=prior, assumptions=assumptions, threads=threads)
    )


def _redrawn(data: ScatteringData, rng: np.random.Generator) -> ScatteringData:
    """The data with new noise. They carry their own as well, so their variances double."""
    S, sigma, covariance = data.S.copy(), None, None
    if data.covariance is not None:
        noise = covariance_root(data.covariance) @ rng.normal(size=len(data.covariance))
        a, b = np.triu_indices(len(data.channels))
        S[:, a, b] = S[:, b, a] = S[:, a, b] + noise.view(np.complex128).reshape(len(S), -1)
        covariance = 2 * data.covariance
    elif data.sigma is not None:
        upper = np.triu(rng.normal(size=S.shape) + 1j * rng.normal(size=S.shape))
        S += data.sigma * (upper + np.triu(upper, 1).swapaxes(1, 2))
        sigma = np.sqrt(2) * data.sigma
    states = [
        BoundState(
            abs(rng.normal(state.kappa, state.kappa_sigma)),
            rng.normal(state.anc, state.anc_sigma),
            kappa_sigma=np.sqrt(2) * state.kappa_sigma,
            anc_sigma=np.sqrt(2) * state.anc_sigma,
        )
        for state in data.bound_states
    ]
    return ScatteringData(data.channels, data.q, S, sigma, states, covariance=covariance)


def _shared_doubts(results: list[InversionResult]) -> list[str]:
    """What all members warn of, and whether some fit much worse than the rest."""
    doubts = [text for text in results[0].warnings if all(text in r.warnings for r in results)]
    misfits = np.array([result.misfit.rms for result in results])
    failed = np.flatnonzero(misfits > max(_OUTLIER * float(np.median(misfits)), 1e-7))
    if failed.size:
        doubts.append(
            f"Members {failed.tolist()} fit the data over {_OUTLIER:g} times worse than the median "
            "one, and may inflate the spread; see their own warnings, or leave them out."
        )
    return doubts
