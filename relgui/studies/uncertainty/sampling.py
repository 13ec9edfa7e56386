"""Draws samples of a model's uncertain parameters, and calculates a measure at each sample."""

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
from relgui.model.problems import Problem
from relgui.solve.quantiles import quantiles
from relgui.studies.common.notes import info, warning
from relgui.studies.common.points import Outcome, PointSolver
from relgui.templates.catalogue import count_parameters

_SOBOL_BITS = 52  # as many as a double holds, so that the far tails can be sampled
_SMALLEST_TAIL = 1e-16  # keeps the samples off 0 and 1, where a quantile may be infinite


def distributions_of(model: Model) -> dict[str, distributions.Distribution]:
    by_name = {}
    for name in model.uncertain:
        text = model.parameters[name].distribution
        try:
            by_name[name] = distributions.distribution_of(
                text, model.scope, distributions.UNCERTAINTIES
            )
        except ExpressionError as error:
            raise ModelError(f"The distribution of {name} is {quoted(text)}. {error}") from None
    if counts := sorted(by_name.keys() & count_parameters(model)):
        raise ModelError(
            f"{listed(counts)} must be a whole number, so it can have no distribution."
        )
    return by_name


def correlation_root(model: Model) -> Floats:
    """The symmetric square root of the Gaussian copula's correlation matrix.

    Multiplying independent normal scores by this matrix gives them the model's rank
    correlations. A rank correlation r needs a normal correlation of 2 sin(π r / 6).
    """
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
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    if eigenvalues.min(initial=0) < -1e-9:
        raise ModelError("The correlations contradict each other. Make some of them weaker.")
    return np.asarray(eigenvectors * np.sqrt(eigenvalues.clip(0)) @ eigenvectors.T)


def samples_of(model: Model, count: int, seed: int) -> Samples:
    """Draws `count` values of each uncertain parameter, by quasi-Monte Carlo.

    A scrambled Sobol sequence gives points of shape (count, parameters) that cover the unit cube
    more evenly than random points, most evenly if `count` is a power of 2. A Gaussian copula
    then imposes the rank correlations, and each parameter's quantile function turns its column
    into values. The cost is O(count · parameters²), which is small beside solving the model at
    each sample.
    """
    from scipy.stats import qmc

    marginals = distributions_of(model)
    sobol = qmc.Sobol(len(marginals), bits=_SOBOL_BITS, seed=np.random.default_rng(seed))
    uniforms = sobol.random_base2((count - 1).bit_length())[:count]
    if model.correlations:
        scores = special.ndtri(uniforms.clip(_SMALLEST_TAIL))
        uniforms = special.ndtr(scores @ correlation_root(model))
    uniforms = uniforms.clip(_SMALLEST_TAIL, 1 - _SMALLEST_TAIL)
    return {
        name: quantiles(distribution, uniforms[:, at])
        for at, (name, distribution) in enumerate(marginals.items())
    }


def points_of(samples: Samples, count: int | None = None) -> list[dict[str, float]]:
    rows = np.column_stack(list(samples.values()))[:count].tolist()
    return [dict(zip(samples, row, strict=True)) for row in rows]


def values_at(
    model: Model, solution: Solution, queries: list[Query], samples: Samples
) -> tuple[Floats, list[Outcome]]:
    """The measures, with a row for each query and a column for each sample.

    The samples are solved in one batch where that is possible. Otherwise they are solved one by
    one, and their outcomes are returned too.
    """
    if isinstance(solution, ChainSolution):
        with np.errstate(all="ignore"):
            rows = all_at_once(model, solution, queries, samples)
        if rows is not None and np.isfinite(rows).all():
            return rows, []
    outcomes = PointSolver(model, queries).over(points_of(samples))
    return np.array([[value.value for value in each.values] for each in outcomes]).T, outcomes


def ignored_value_notes(model: Model, base: Model) -> Iterator[Problem]:
    """Notes on parameters whose typed value disagrees with the distribution that is sampled."""
    for name, distribution in distributions_of(model).items():
        entry = model.parameters[name]
        arguments = distributions.split(entry.distribution)[1]
        if any(model.scope.rests_on(argument, [name]) for argument in arguments):
            continue
        try:
            value = float(model.scope.parameter(name))
        except ExpressionError:
            continue  # the parameter is unused
        low, high = quantiles(distribution, np.array([1e-4, 1 - 1e-4]))
        width = high - low if distribution.kind in ("uniform", "triangular") else 0
        follow = f"but the samples follow {quoted(entry.distribution)}."
        if entry.value != base.parameters[name].value:
            yield warning(f"The scenario sets {name}, {follow}")
        elif not low - width / 50 <= value <= high + width / 50:
            far = f"The value of {name}, {value:.3g}, lies far outside its distribution"
            yield info(f"{far}, {follow}")
