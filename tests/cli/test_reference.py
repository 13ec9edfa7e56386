"""The models in tests/reference have answers from exact arithmetic."""

import pytest

from tests.cases import assert_case_holds, cases_in
from tests.samples import REFERENCE


@pytest.mark.parametrize(("model", "case"), cases_in(REFERENCE))
def test_reference_case(model, case, capsys):
    assert_case_holds(model, case, capsys)
