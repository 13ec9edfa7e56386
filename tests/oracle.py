"""Textbook methods in exact or 450-digit arithmetic. They share no code with the solver."""

import math
from fractions import Fraction

import numpy as np

from relgui.model.model import Model
from relgui.model.records import Kind, State, Transition
from relgui.model.triggers import Rate

BITS = 1500
ONE = 1 << BITS


def generator(size, arrows):
    matrix = [[Fraction(0)] * size for _ in range(size)]
    for source, target, rate in arrows:
        matrix[source][target] += Fraction(rate)
        matrix[source][source] -= Fraction(rate)
    return matrix


def solve_linear(matrix, right):
    """Gauss–Jordan in fractions."""
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    for column in range(len(rows)):
        pivot = next(row for row in range(column, len(rows)) if rows[row][column])
        rows[column], rows[pivot] = rows[pivot], rows[column]
        rows[column] = [value / rows[column][column] for value in rows[column]]
        for number, row in enumerate(rows):
            if number != column and row[column]:
                rows[number] = [a - row[column] * b for a, b in zip(row, rows[column], strict=True)]
    return [row[-1] for row in rows]


def steady_state(matrix, start):
    """The Abel limit s·start·(sI − Q)⁻¹, at an s far below every rate of decay."""
    s, size = Fraction(1, 10**700), len(matrix)
    shifted = [[s * (i == j) - matrix[j][i] for j in range(size)] for i in range(size)]
    return solve_linear(shifted, [s * value for value in start])


def moments(matrix, start, down):
    """The mean and variance of the time to failure, by the Laplace transform near 0."""
    s, up = Fraction(1, 10**700), [i for i in range(len(matrix)) if not down[i]]
    shifted = [[s * (i == j) - matrix[i][j] for j in up] for i in up]
    first = solve_linear(shifted, [Fraction(1)] * len(up))
    second = solve_linear(shifted, [2 * value for value in first])
    mean, square = (
        sum(start[i] * x for i, x in zip(up, xs, strict=True)) for xs in (first, second)
    )
    return (math.inf, math.inf) if mean > 10**350 else (mean, square - mean * mean)


def at_time(matrix, start, time):
    """p(t) and its average over [0, t], by a plain Taylor series and squaring in fixed point."""
    size = len(matrix)
    norm = max(abs(value) for row in matrix for value in row) * Fraction(time)
    squarings = max(0, math.ceil(math.log2(norm + 1))) + 20
    step = Fraction(time) / 2**squarings
    small = np.array([[int(value * step * ONE) for value in row] for row in matrix], dtype=object)
    term = np.eye(size, dtype=int).astype(object) * ONE
    power, mean = term.copy(), term.copy()
    for order in range(1, 70):
        term = (term @ small >> BITS) // order
        power, mean = power + term, mean + term // (order + 1)
    begin = np.array([int(Fraction(value) * ONE) for value in start], dtype=object)
    mean = begin @ mean >> BITS
    for _ in range(squarings):
        mean = (mean + (mean @ power >> BITS)) >> 1
        power = power @ power >> BITS
    at = begin @ power >> BITS
    return [Fraction(x, ONE) for x in at], [Fraction(x, ONE) for x in mean]


def without_repair(matrix, down):
    return [[0 * value for value in row] if down[i] else row for i, row in enumerate(matrix)]


def answers(size, arrows, down, start, time):
    """What `solve` should give, with the same keys."""
    matrix = generator(size, arrows)
    failing = [0 if down[i] else sum(np.array(matrix[i])[np.array(down)]) for i in range(size)]

    def dot(weights, values):
        return sum(w * v for w, v in zip(weights, values, strict=True))

    def shared(p):
        return {
            "probabilities": {f"s{i}": float(value) for i, value in enumerate(p)},
            "availability": float(dot([not d for d in down], p)),
            "unavailability": float(dot(down, p)),
            "failure_frequency": float(dot(failing, p)),
        }

    at, mean = at_time(matrix, start, time)
    first = at_time(without_repair(matrix, down), start, time)[0]
    reliability = dot([not d for d in down], first)
    timed = {
        **shared(at),
        "reliability": float(reliability),
        "unreliability": float(dot(down, first)),
        "mean_unavailability": float(dot(down, mean)),
        "expected_failures": float(dot(failing, mean) * Fraction(time)),
    }
    if reliability > Fraction(1, 10**340):
        timed["hazard"] = float(dot(failing, first) / reliability)
    mttf, variance = moments(matrix, start, down)
    deviation = float(mttf) * math.sqrt(variance / mttf**2) if 0 < mttf < math.inf else float(mttf)
    limit = shared(steady_state(matrix, start))
    return {"mttf": float(mttf), "mttf_sd": deviation, "long_run": limit, "at": [timed]}


def random_case(random, most_states=7):
    """A chain with rates up to 10¹⁶ apart, and often with absorbing states or several classes."""
    size = random.randint(2, most_states)
    density = random.choice([0.2, 0.35, 0.7]) * min(1, 6 / size)
    low, high = random.choice([(-9, 5), (-6, 0), (-1, 1)])
    pairs = [(i, j) for i in range(size) for j in range(size) if i != j]
    chosen = [(i, j) for i, j in pairs if random.random() < (0.9 if j == i + 1 else density)]
    arrows = [(i, j, f"{random.randint(1, 99)}e{random.randint(low, high)}") for i, j in chosen]
    down = [i == size - 1 or random.random() < 0.15 for i in range(size)]
    start = [Fraction(0)] * size
    start[0] += Fraction(7, 10)
    start[random.choice([0, 0, random.randrange(size)])] += Fraction(3, 10)
    return size, arrows, down, start, float(f"{10 ** random.uniform(-high - 4, 6 - 1.5 * low):.3g}")


def model_of(size, arrows, down, start):
    states = [State(f"s{i}", Kind.DOWN if down[i] else Kind.UP, str(start[i])) for i in range(size)]
    items = states + [Transition(i + 1, j + 1, Rate(rate)) for i, j, rate in arrows]
    return Model(items=dict(enumerate(items, start=1)))
