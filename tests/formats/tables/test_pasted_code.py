"""Code is read in order, and is never run."""

import re

import numpy as np
import pytest

from relgui.formats.graphs.dot import reader as dot_reader
from relgui.formats.tables.reader import pasted
from relgui.model.errors import ModelError
from tests.formats.tables.helpers import mttf, rates
from tests.formats.tables.test_matrices import Q, as_array, off_diagonal

WHOLE = "[-2 2 0; 100 -101 1; 0 100 -100]"
NESTED = "np.array([[-2, 2, 0],\n    [100, -101, 1],\n    [0, 100, -100]])"
SYMBOLS = "Q = [-2*l 2*l 0; m -(l + m) l; 0 m -m];"


@pytest.mark.parametrize(
    "text",
    [
        f"Q = {WHOLE};\nQ = Q/1000;",
        f"Q = {WHOLE}; Q = 1e-3*Q",
        f"Q = {WHOLE}, k = 10, Q = Q ./ k^3",
        f"Q = {WHOLE};\nQ = Q/10;\nQ = (Q')' / (2*50); % per hour",
        f"A = {WHOLE};\nQ = A * 1e-3;",
        f"A = {WHOLE};\nB = transpose(A)/1000;",
        f">> Q = {WHOLE};\n>> Q = Q/1000;\n%{{\nQ = Q*7;\n%}}\n% Q = Q*7",
        f"function Q = generator()\nQ = {WHOLE};\nQ = Q/1000;\nend",
        f"t = 1000; Q = {WHOLE}/t",
        f"import numpy as np\nQ = {NESTED}\nQ /= 1000  # per hour",
        f"Q = {NESTED}\nQ *= 10**-3\nQ = Q.T",
        f"    Q = {NESTED}\n    Q = Q / 1e3",
        f"l = 1; m = 0.1; l = l/1000;\n{SYMBOLS}",
        f"l = 0.1; m = l; l = l/100;\n{SYMBOLS}",
        f"l, m = 1, 0.1\nl *= 1e-3\n{SYMBOLS}",
        f"{SYMBOLS}\nl = 1e-3; m = 0.1;",
        "F = [0 2 0; 0 0 1; 0 0 0]; R = [0 0 0; 1 0 0; 0 1 0];\nQ = 1e-3*F + R/10;",
        "R = [0 .002 0; .1 0 .001; 0 .1 0];\nQ = R - diag(sum(R, 2));",
        "R = [0 .1 0; .002 0 .1; 0 .001 0];\nQ = R - diag(sum(R));",
        "Q = np.array([[0, 2, 0], [100, 0, 1], [0, 100, 0]])/1e3\nQ -= np.diag(Q.sum(axis=1))",
        "n = 3; Q = zeros(n);\nQ(1,2) = .002; Q(2,1) = .1; Q(2,n) = .001; Q(end,2) = .1;",
        "Q = np.zeros((3, 3))\nQ[0, 1] = 2e-3\nQ[1][0] = .1\nQ[1, 2] += .001\nQ[-1, 1] = .1",
    ],
)
def test_every_statement_counts(text):
    found = pasted(text)
    np.testing.assert_allclose(as_array(found.model), off_diagonal(Q), rtol=1e-14)
    assert not found.warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"l = .001; m = .1;\n{SYMBOLS}\nl = 0.5;", "left out: “l = 0.5” (line 3)"),
        (f"l = 7;\nl = .001; m = .1;\n{SYMBOLS}", "left out: “l = 7” (line 1)"),
        (f"Q = [0 1; 2 0];\nQ = {WHOLE}/1000;", "“Q = [0 1; 2 0]” (line 1)"),
        (f"I = [1 0; 0 1];\nA = {WHOLE}/1000;\nt = 0:10", "(line 1) and “t = 0:10” (line 3)"),
        (f"Q = {WHOLE}/1000;\nP = expm(Q*5);\nA = Q*5", "“P = expm(Q*5)” (line 2) and “A = Q*5”"),
        (f"Q = {WHOLE}/1000;\nQ = magic(Q);", "Line 2, “Q = magic(Q)”, is not understood"),
        (f"Q = {WHOLE}/1000;\nif fast\n Q = Q*2;\nend", "Line 3, “Q = Q*2”, is in a loop"),
        (f"Q = {NESTED}\nfor i in range(3):\n    Q *= 2\nQ /= 1000", "“Q *= 2”, is in a loop"),
        (f"Q = {NESTED}/1000\nif fast: Q = Q*2", "It changes Q"),
        ("Q = [0 7 0; .1 0 .001; 0 .1 0];\nQ(1,2) = .002", "overwrites “7”"),
        ("Q = [0 7 0; .1 0 .001; 0 .1 0];\nQ(1,:) = [0 .002 0]", "overwrites “7”"),
        (f"Q = {WHOLE}/1000\n__import__('os').remove('a')", "“__import__('os').remove('a')”"),
    ],
)  # fmt: skip
def test_what_has_no_part_in_the_matrix_is_named(text, words):
    found = pasted(text)
    np.testing.assert_allclose(as_array(found.model), off_diagonal(Q), rtol=1e-14)
    assert words in " ".join(found.warnings)


def test_a_parameter_keeps_its_name_and_the_value_that_it_had():
    model = pasted(f"l = 7; l = .001; m = .1;\n{SYMBOLS}\nl = 0.5; m = 3").model
    assert {name: each.value for name, each in model.parameters.items()} == {"l": ".001", "m": ".1"}


def test_a_value_that_is_not_understood_does_not_keep_the_one_before():
    found = pasted(f"l = 7; m = .1;\nl = input('l?');\n{SYMBOLS}")
    assert "l has no value yet." in found.warnings


@pytest.mark.parametrize("start", ["p0 = [0 1 0]", "pi0 = [0; 1; 0]", "p0 = zeros(1,3); p0(2) = 1"])
def test_a_start_vector_gives_the_start(start):
    found = pasted(f"{start};\nQ = {WHOLE}/1000;")
    assert (found.warnings, found.guessed_start) == ([], "")
    assert mttf(found.model, "S3") == pytest.approx(51_000, rel=1e-13)


def test_code_that_doubles_its_length_is_refused():
    with pytest.raises(ModelError, match=re.escape("makes too long an entry")):
        pasted("Q = [0 a; b 0];" + "Q = Q + Q;" * 100)


@pytest.mark.parametrize(
    "label",
    [
        "MTTF=48", "MTTR = 48", "MDT = 2 days", "mtbf: 48 h", "MTTR 48", "MTTF_A=48", "MTTR (48 h)",
        "MTTR (days) = 2", "fail: MTTF=48", "repair time = 48", "Mean time to repair: 48",
        "fails\\nMTTF = 48", "$MTTF_{1} = 48$", "λ = 1/48", "1/MTTF = 1/48",
    ],
)  # fmt: skip
def test_a_label_may_give_a_mean_time(label):
    model = dot_reader.loads(f'digraph {{ A -> B [label="{label}"] }}').model
    assert rates(model) == {("A", "B"): pytest.approx(1 / 48, rel=1e-15)}


def test_mean_times_of_one_name_and_in_cells():
    wanted = {("A", "B"): 0.25, ("B", "A"): 0.5}
    graph = 'digraph { A -> B [label="MTTF=4"]; B -> A [label="MTTF=2"] }'
    assert rates(dot_reader.loads(graph).model) == wanted
    assert rates(dot_reader.loads("digraph { A -> B [MTTF=4]; B -> A [MDT=2] }").model) == wanted
    assert rates(pasted("From,To,Rate\nA,B,MTTF=4\nB,A,MDT = 2 h").model) == wanted
