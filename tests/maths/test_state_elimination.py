from fractions import Fraction

from relgui.maths.state_elimination import EXIT, START, time_in_each
from tests.maths.helpers import (
    algebra_at,
    assert_close,
    exact,
    generator_of,
    precise,
    random_chain,
    random_values,
    written,
)


def test_mean_times_agree_with_the_inverse_of_the_generator(chance):
    size, algebra = chance.randint(2, 7), algebra_at()
    rates, start = random_chain(chance, size), {0: Fraction(1, 3), size - 1: Fraction(2, 3)}
    arrows = rates | {(START, at): share for at, share in start.items()}
    times = time_in_each({e: algebra.one.constant(r) for e, r in arrows.items()}, algebra.zero)
    inverse = -(generator_of(rates, size) ** -1)
    assert sorted(times) == list(range(size))
    for state, time in times.items():
        wanted = sum(precise(share) * inverse[at, state] for at, share in start.items())
        assert_close(precise(time.value), wanted, 60)


def test_two_parallel_units_have_the_textbook_mttf(chance):
    algebra, values = algebra_at(), random_values(chance)
    texts = {(START, 0): "1", (0, 1): "2*a", (1, 0): "b", (1, EXIT): "a"}
    times = time_in_each({ends: algebra.form(text) for ends, text in texts.items()}, algebra.zero)
    mttf = written((times[0] + times[1]).as_result)
    assert exact(mttf, values) == exact("(3*a + b)/(2*a^2)", values)
