from relgui.maths import tree
from relgui.maths.forms import LeadingTerm
from tests.maths.helpers import algebra_at, exact, random_text, random_values, written


def test_every_way_of_writing_a_form_has_the_same_value(chance):
    text, values = random_text(chance), random_values(chance)
    form = algebra_at().form(text)
    twice = form.named(tree.Symbol("k")) + form
    for formula in (form.math, form.as_result, form.multiplied_out.math):
        assert exact(written(formula), values) == exact(text, values)
    assert exact(written(twice.math), values) == 2 * exact(text, values)


def test_a_form_too_long_to_expand_is_written_as_it_was_reached(chance):
    text, values = "(a + b + c + 1)^12 + a", random_values(chance)
    form = algebra_at(most_terms=100).form(text)
    assert form.ratio is None
    assert exact(written(form.math), values) == exact(text, values)


def test_the_leading_term_of_the_mttf_of_two_parallel_units():
    form = algebra_at().form
    failure, repair = LeadingTerm(form("a"), 1), LeadingTerm(form("b"))
    mttf = (failure + failure + failure + repair) / ((failure + failure) * failure)
    assert (written(mttf.form.as_result), mttf.order) == ("b/(2*a^2)", -2)
    assert (LeadingTerm(form("0")) + failure).order == 1
