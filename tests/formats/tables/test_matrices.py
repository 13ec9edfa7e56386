import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from relgui.formats.exchange import MarkInDoubtError
from relgui.formats.tables.matrices.rate_matrix import from_array
from relgui.formats.tables.reader import pasted
from relgui.model.errors import ModelError
from tests.formats.tables.helpers import mttf, rates

Q = np.array([[-0.002, 0.002, 0], [0.1, -0.101, 0.001], [0, 0.1, -0.1]])
CELLS = "-0.002,0.002,0\n0.1,-0.101,0.001\n0,0.1,-0.1"
NAMED = "A,-0.002,0.002,0\nB,0.1,-0.101,0.001\nC,0,0.1,-0.1"


def as_array(model):
    names = list(model.state_ids)
    found = np.zeros((len(names),) * 2)
    for (source, target), rate in rates(model).items():
        found[names.index(source), names.index(target)] = rate
    return found


def off_diagonal(matrix):
    return matrix - np.diag(np.diag(matrix))


@pytest.mark.parametrize(
    "text",
    [
        CELLS,
        CELLS.replace(",", "\t").replace("-", "−"),
        CELLS.replace(",", ";").replace(".", ","),
        CELLS.replace(",", " ").replace(".", ","),
        "The pumps\n\n" + CELLS,
        ",0.002,\n0.1,,0.001\n,0.1,",
        "-,0.002,0\n0.1,-,0.001\n0,0.1,-",
        NAMED,
        "A,B,C\n" + CELLS,
        ",A,B,C\n" + NAMED,
        "State,A,B,C\n,-,-,-\n" + NAMED,
        "From \\ To,a,b,c\n" + NAMED,
        "Q,C,A,B\nA,0,-0.002,0.002\nB,0.001,0.1,-0.101\nC,-0.1,0,0.1",
        "State,Up,Working,Down\nUp,0,0.002,0\nWorking,0.1,0,0.001\nDown,0,0.1,0",
        "Up,Weak,Down,State\n0,0.002,0,Up\n0.1,0,0.001,Weak\n0,0.1,0,Down",
        "To \\ From,A,B,C\nA,,0.1,\nB,0.002,,0.1\nC,,0.001,",
        "Rates per day,A,B,C\nA,,0.048,\nB,2.4,,0.024\nC,,2.4,",
        ",0,1,2\n" + NAMED.replace("A", "0").replace("B", "1").replace("C", "2"),
        "0,1,2\n" + CELLS,
        "   A  B  C\n" + NAMED.replace(",", "  "),
        "Q = [-0.002 0.002 0; 0.1 -0.101 0.001; 0 0.1 -0.1];",
        "% pumps\nQ = [ -0.002, 0.002, 0  % both up\n 0.1, -0.101, ...\n 0.001\n 0, .1, -.1 ]",
        "l = 1e-3; mu = 0.1;\nQ = [-2*l 2 * l 0; mu -(l + mu) l; 0 mu -mu]",
        "R = [0 0.1 0; 0.002 0 0.1; 0 0.001 0]';",
        "Q = 1e-3 * [-2 2 0; 100 -101 1; 0 100 -100]",
        "[-2 2 0; 100 -101 1; 0 100 -100]/1000",
        "Q =\n\n  -0.0020   0.0020   0\n   0.1000  -0.1010   0.0010\n  0  0.1000 -0.1000\n",
        "Q =\n 1.0e-03 *\n Columns 1 through 2\n -2 2\n 100 -101\n 0 100\n Column 3\n 0\n 1\n -100",
        str(Q),
        repr(Q),
        str(Q.tolist()),
        f"import numpy as np\nQ = np.array({Q.tolist()}, dtype=float)",
        str(Q.tolist()).replace("[", "{").replace("]", "}"),
    ],
)  # fmt: skip
def test_a_matrix_as_people_write_it(text):
    found = pasted(text)
    np.testing.assert_allclose(as_array(found.model), off_diagonal(Q), rtol=1e-15)
    assert not found.warnings


def test_a_generator_whose_columns_sum_to_zero_is_transposed():
    found = pasted(str(Q.T))
    assert "transposed" in found.understood[0]
    assert mttf(found.model, "S3") == pytest.approx(51_500, rel=1e-13)


def test_a_transposed_generator_in_symbols():
    found = pasted("-2λ\tμ\t0\n2λ\t-(λ+μ)\tμ\n0\tλ\t-μ")
    assert sorted(found.model.parameters) == ["λ", "μ"]
    model = found.model.with_values({"λ": "1e-3", "μ": "0.1"})
    assert mttf(model, "S3") == pytest.approx(51_500, rel=1e-13)


def test_three_columns_of_more_rows_are_a_list():
    assert rates(pasted("0 1 0.5\n1 0 2").model) == {("0", "1"): 0.5, ("1", "0"): 2}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[-0.333 0.3333; 1 -1]", "The entries seem rounded. Row 1, column 1 is “-0.333”"),
        ("[-1 1 0; 0 -1 1; 1 0 -1]", "Both the rows and the columns sum to zero"),
        ("Q =\n -0.1000 0.1000 0.0000\n 1 -1 0\n 0 0 0", "column 3 is 0.0000, which may hide"),
        ("State,Up,Down,Owner\nUp,0,2,Ann\nDown,3,0,", "1 column left out: “Owner”"),
        ("Q x 1e-3,A,B\nA,0,2\nB,3,0", "“Q x 1e-3”, does not scale the rates"),
        ("Rates per year (x 1000)\n,A,B\nA,0,2\nB,3,0", "is left out, except as the unit"),
        (",A,B,Sum\nA,0,2,2\nB,3,0,3", "1 column left out: “Sum”"),
        (",A,B\nA,0,2\nB,3,0\nTotal,3,2", "Line 4, “Total, 3, 2”, is left out"),
    ],
)
def test_doubts_are_said(text, words):
    assert words in " ".join(pasted(text).warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",A,B\nA,0.9,0.1\nB,0.2,0.8", "needs rates. Line 2, column 2 (cell B2) is “0.9”"),
        ("90%\t10%\n20%\t80%", "probabilities"),
        ("[0.9 0.2; 0.1 0.8]", "Each column adds up to 1"),
        ("[1-p p; q 1-q]", "probabilities"),
        ("[0 1; 1 0]", "probabilities"),
        ("90,10\n20,80", "(cell A1) is “90”"),
        ("[-1 1 0; 2 -3 -1; 0 0 0]", "Row 2, column 3 is “-1”. A rate off the diagonal"),
        ("[-1 1 0; 2 -5 1; 0 0 0]", "nor the columns sum to zero. Row 2, column 2"),
        ("[-1 1 0; 2 -2; 0 0 0]", "row 2 has 2 cells"),
        ("0,1,2,3\n4,0,5,6", "not a square matrix"),
        (",A,B\nA,0,1\nC,2,0", "no column of its own is headed “C”"),
        ("State,Up,X,Down\nUp,0,1,0\nY,2,0,1\nDown,0,1,0", "is headed “Y”"),
        (",A,B,C\nA,0,1,0\nB,2,0,1", "“C” has no row"),
        ("[0 1; 2 0] + eye(2)", "follows the matrix"),
        ("[0 1; 2 0", "no closing bracket"),
        (str(np.ones((40, 40))), "numpy left entries out"),
    ],
)  # fmt: skip
def test_what_is_unclear_is_refused_with_its_cell(text, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        pasted(text)


@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([np.array, sparse.coo_matrix]))
def test_any_stiff_generator_comes_back_either_way_round(seed, size, kind):
    random = np.random.default_rng(seed)
    wanted = off_diagonal(10 ** random.uniform(-9, 3, (size, size)))
    wanted[random.random((size, size)) < 0.3] = 0
    generator = wanted - np.diag(wanted.sum(axis=1))
    for given_as in (wanted, generator, generator.T):
        assert np.array_equal(as_array(from_array(kind(given_as)).model), wanted)
        assert np.array_equal(as_array(pasted(str(given_as.tolist())).model), wanted)


@pytest.mark.parametrize(
    ("array", "names", "words"),
    [
        (np.ones((2, 3)), None, "must be square"),
        ([[0, 1], [2]], None, "real numbers"),
        ([[0, 1j], [2, 0]], None, "real numbers"),
        ([[0, np.nan], [2, 0]], None, "Entry [0, 1] is nan"),
        (Q, "AB", "3 rows, and 2 names"),
        (Q, "ABA", "already called “A”"),
    ],
)
def test_an_array_that_is_no_model(array, names, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        from_array(array, names)


@pytest.mark.parametrize(
    "units", [",1/year,1/year,1/year", "Unit,(per year),,", ",[year],[year],-"]
)
def test_a_row_of_units_below_the_names(units):
    model = pasted(f",A,B,C\n{units}\n{NAMED}").model
    assert model.time_unit == "year"
    assert as_array(model) == pytest.approx(off_diagonal(Q) / 8760, rel=1e-14, abs=0)


def test_a_matrix_has_one_unit():
    with pytest.raises(ModelError, match="Line 2 gives the columns different units"):
        pasted(f",A,B,C\n,1/h,1/year,1/h\n{NAMED}")


@pytest.mark.parametrize(("mark", "rate"), [(".", 1500), (",", 1.5)])
def test_a_mark_in_doubt_is_settled_by_the_user(mark, rate):
    text = "\tA\tB\nA\t\t1,500\nB\t2\t"
    with pytest.raises(MarkInDoubtError, match=r"cell C2.*Write 1500 or 1\.5\."):
        pasted(text)
    assert as_array(pasted(text, decimal_mark=mark).model)[0, 1] == rate
