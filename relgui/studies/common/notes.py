"""The two kinds of note that a study puts beside its results."""

from functools import partial

from relgui.model.problems import Problem, Severity

info = partial(Problem, Severity.INFO)
warning = partial(Problem, Severity.WARNING)
