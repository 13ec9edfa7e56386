import random

import mpmath
import pytest


@pytest.fixture(autouse=True)
def _eighty_digits():
    with mpmath.workdps(80):
        yield


@pytest.fixture(params=range(12))
def chance(request):
    return random.Random(request.param)
