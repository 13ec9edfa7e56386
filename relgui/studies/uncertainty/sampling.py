"""Samples of a model's uncertain parameters, and a measure at each."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from relgui.analysis.measures.batched import Samples as Samples
from relgui.analysis.measures.batched import all_at_once
from relgui.analysis.measures.query import Query
from relgui.analysis.solutions.chain_solution import ChainSolution
from relgui.analysis.solutions.protocol import Solution
from relgui.model import distributions
from relgui.model.arrays import Floats
from relgui.model.errors import ExpressionError, ModelError, listed, quoted
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.solve.quantiles import quantiles
from relgui.studies.common.points import Outcome, Solver
from relgui.templates.catalogue import count_parameters


def distributions_of(model: Model) -> dict[str, distributions.Distribution]:
    found = {}
    for name in model.uncertain:
        text = model.parameters[name].distribution
        try:
            found[name] = distributions.distribution_of(
                text, model.scope, distributions.UNCERTAINTIES
            )
        except ExpressionError as error:
            raise ModelError(f"The distribution of {name} is {quoted(text)}. {error}") from None
    if counts := sorted(found.keys() & count_parameters(model)):
        raise ModelError(
            f"{listed(counts)} must be a whole number, so it can have no distribution."
        )
    return found


def mixing(model: Model) -> Floats:
    """Turns independent normal scores into ones with the model's rank correlations."""
    names = model.uncertain
    matrix = np.eye(len(names))
    for entry in model.correlations:
        place = f"The correlation of {listed(entry.between)}"
        if certain := [name for name in entry.between if name not in names]:
            raise ModelError(f"{place} needs a distribution for {listed(certain)}.")
        try:
            rank = model.scope.number(entry.rank)
        except ExpressionError as error:
            raise ModelError(f"{place} is {quoted(entry.rank)}. {error}") from None
        if abs(rank) > 1:
            raise ModelError(f"{place} is {rank:g}, and must lie from -1 to 1.")
        if sum({*entry.between} == {*each.between} for each in model.correlations) > 1:
            raise ModelError(f"{place} is given twice.")
        one, other = map(names.index, entry.between)
        matrix[one, other] = matrix[other, one] = 2 * np.sin(np.pi * rank / 6)
    sizes, directions = np.linalg.eigh(matrix)
    if sizes.min(initial=0) < -1e-9:
        raise ModelError("The correlations contradict each other. Make some of them weaker.")
    return np.asarray(directions * np.sqrt(sizes.clip(0)) @ directions.T)


def samples_of(model: Model, count: int, seed: int) -> Samples:
    """By a scrambled Sobol sequence, through a Gaussian copula."""
    from scipy.stats import qmc

    found = distributions_of(model)
    sobol = qmc.Sobol(len(found), bits=52, seed=np.random.default_rng(seed))
    chances = sobol.random_base2((count - 1).bit_length())[:count]
    if model.correlations:
        chances = special.ndtr(special.ndtri(chances.clip(1e-16)) @ mixing(model))
    chances = chances.clip(1e-16, 1 - 1e-16)
    return {
        name: quantiles(distribution, chances[:, at])
        for at, (name, distribution) in enumerate(found.items())
    }


def points_of(samples: Samples, count: int | None = None) -> list[dict[str, float]]:
    rows = np.column_stack(list(samples.values()))[:count].tolist()
    return [dict(zip(samples, row, strict=True)) for row in rows]


def values_at(
    model: Model, solution: Solution, queries: list[Query], samples: Samples
) -> tuple[Floats, list[Outcome]]:
    """A row for each query; and the outcomes, if the samples were solved one by one."""
    with np.errstate(all="ignore"):
        found = (
            all_at_once(model, solution, queries, samples)
            if isinstance(solution, ChainSolution)
            else None
        )
    if found is not None and np.isfinite(found).all():
        return found, []
    outcomes = Solver(model, queries).over(points_of(samples))
    return np.array([[value.value for value in each.values] for each in outcomes]).T, outcomes


def doubts(model: Model, base: Model) -> Iterator[Problem]:
    """The samples follow the distribution, whatever value a parameter has been given."""
    for name, distribution in distributions_of(model).items():
        entry = model.parameters[name]
        if any(
            model.scope.rests_on(part, [name])
            for part in distributions.split(entry.distribution)[1]
        ):
            continue
        try:
            value = float(model.scope.parameter(name))
        except ExpressionError:
            continue  # nothing uses it
        low, high = quantiles(distribution, np.array([1e-4, 1 - 1e-4]))
        width = (high - low) * (distribution.kind in ("uniform", "triangular"))
        follow = f"but the samples follow {quoted(entry.distribution)}."
        if entry.value != base.parameters[name].value:
            yield Problem(Severity.WARNING, f"The scenario sets {name}, {follow}")
        elif not low - width / 50 <= value <= high + width / 50:
            far = f"The value of {name}, {value:.3g}, lies far outside its distribution"
            yield Problem(Severity.INFO, f"{far}, {follow}")
