"""Samples of a model's uncertain parameters, and a measure at each."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from relgui.analysis.points import Outcome, Solver
from relgui.analysis.query import Query
from relgui.analysis.solution import Solution
from relgui.model import laws
from relgui.model.arrays import Floats, Ints
from relgui.model.errors import ExpressionError, ModelError, listed, quoted
from relgui.model.expressions.varying import function_of
from relgui.model.model import Model
from relgui.solve import batches
from relgui.solve.distributions import quantiles
from relgui.templates.catalogue import count_parameters

Samples = Mapping[str, Floats]
_MOST_STATES_BATCHED = 120
_BATCHED = ("mttf", "availability", "unavailability", "failure_frequency", "mut", "mdt", "mtbf")


def laws_of(model: Model) -> dict[str, laws.Law]:
    found = {}
    for name in model.uncertain:
        text = model.parameters[name].distribution
        try:
            found[name] = laws.law_of(text, model.scope, laws.UNCERTAINTIES)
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
        one, other = map(names.index, entry.between)
        matrix[one, other] = matrix[other, one] = 2 * np.sin(np.pi * rank / 6)
    sizes, directions = np.linalg.eigh(matrix)
    if sizes.min(initial=0) < -1e-9:
        raise ModelError("The correlations contradict each other. Make some of them weaker.")
    return np.asarray(directions * np.sqrt(sizes.clip(0)) @ directions.T)


def samples_of(model: Model, count: int, seed: int) -> Samples:
    """By a scrambled Sobol sequence, through a Gaussian copula."""
    from scipy.stats import qmc

    found = laws_of(model)
    sobol = qmc.Sobol(len(found), bits=52, seed=np.random.default_rng(seed))
    chances = sobol.random_base2((count - 1).bit_length())[:count]
    if model.correlations:
        chances = special.ndtr(special.ndtri(chances.clip(1e-16)) @ mixing(model))
    chances = chances.clip(1e-16, 1 - 1e-16)
    return {name: quantiles(law, chances[:, at]) for at, (name, law) in enumerate(found.items())}


def points_of(samples: Samples, count: int | None = None) -> list[dict[str, float]]:
    rows = np.column_stack(list(samples.values()))[:count].tolist()
    return [dict(zip(samples, row, strict=True)) for row in rows]


def values_at(
    model: Model, solution: Solution, queries: list[Query], samples: Samples
) -> tuple[Floats, list[Outcome]]:
    """A row for each query; and the outcomes, if the samples were solved one by one."""
    with np.errstate(all="ignore"):
        found = _all_at_once(model, solution, queries, samples)
    if found is not None and np.isfinite(found).all():
        return found, []
    outcomes = Solver(model, queries).over(points_of(samples))
    return np.array([[value.value for value in each.values] for each in outcomes]).T, outcomes


def _all_at_once(
    model: Model, solution: Solution, queries: list[Query], samples: Samples
) -> Floats | None:
    """Where every sample has the same states and arrows as the model itself."""
    chain, plan, scope = solution.chain, solution.chain.blueprint, model.scope
    names = [solution.measure(query.expression).only_basic for query in queries]
    if (
        chain.timing
        or plan.size > _MOST_STATES_BATCHED
        or any(
            query.time or name not in _BATCHED or name in chain.reward_rates
            for query, name in zip(queries, names, strict=True)
        )
        or any(scope.rests_on(text, samples) for text in plan.start.texts)
        or (model.template and any(scope.parameter(name) in (0, 1) for name in samples))
    ):
        return None
    count = len(next(iter(samples.values())))
    each = [
        np.broadcast_to(function_of(text, scope, samples)(samples), count)
        for text in plan.rates.texts
    ]
    rates = np.array(each).reshape(-1, count)[plan.rates.index]
    if not np.array_equal(
        np.sign(rates), np.broadcast_to(np.sign(chain.rates)[:, None], rates.shape)
    ):
        return None

    def times(states: Ints, start: Floats) -> Floats:
        numbers = np.full(plan.size, len(states))
        numbers[states] = np.arange(len(states))
        kept = chain.live & (numbers[plan.sources] < len(states))
        ends = numbers[plan.sources[kept]], numbers[plan.targets[kept]]
        return batches.time_in_each(len(states), *ends, rates[kept], start[states])

    if names == ["mttf"]:
        states, start = solution.unfailed[0], np.repeat(chain.start[:, None], count, 1)
        return (
            times(states, start).sum(0)[None] if solution.passage.certain and states.size else None
        )
    if len(solution.limit.classes) > 1 or len(members := solution.limit.classes[0]) < 2:
        return None
    weights, first = np.zeros((2, plan.size, count))
    leaving = chain.live & (plan.sources == members[0])
    np.add.at(first, plan.targets[leaving], rates[leaving])
    weights[members[0]], weights[members[1:]] = 1, times(members[1:], first)
    up, down = weights[~plan.down].sum(0), weights[plan.down].sum(0)
    failing = plan.down[plan.targets] & ~plan.down[plan.sources]
    flow = (weights[plan.sources[failing]] * rates[failing]).sum(0)
    ratios = dict(
        zip(
            _BATCHED[1:],
            [
                (up, up + down),
                (down, up + down),
                (flow, up + down),
                (up, flow),
                (down, flow),
                (up + down, flow),
            ],
            strict=True,
        )
    )
    return np.array([np.divide(*ratios[str(name)]) for name in names])
