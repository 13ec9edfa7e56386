"""Every study, measure, export and report, on every kind of model.

Each gives an answer, unless refusals.toml lists it with its reason.
"""

import logging
import tomllib
from contextlib import nullcontext
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from relgui.model.errors import ModelError
from relgui.report.json_output import as_json
from relgui.runtime import parallel
from relgui.studies.catalogue import STUDIES, read_study, run_study
from tests.combinations import tasks
from tests.combinations.models import KINDS, model_of

REFUSALS = tomllib.loads((Path(__file__).parent / "refusals.toml").read_text("utf-8"))["refusal"]
GROUPS = (tasks.studies, tasks.study_options, tasks.measures, tasks.exports, tasks.reports)

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture(scope="module")
def pool():
    """The window's own, started once."""
    with parallel.processes() as executor:
        yield executor


def _matches(name, patterns):
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _listed_reason(kind, task):
    for entry in REFUSALS:
        if _matches(kind, entry["kinds"]) and _matches(task, entry["tasks"]):
            return entry["reason"]
    return None


def _surprise(kind, task, work):
    """What is wrong with the outcome, if anything is."""
    listed = _listed_reason(kind, task)
    try:
        work()
    except ModelError as error:
        return "" if listed and listed in str(error) else f"is refused: {error}"
    except Exception as error:
        logging.getLogger(__name__).exception("%s crashed.", task)
        return f"crashes: {error!r}"
    return "has an answer, so take it out of refusals.toml" if listed else ""


def assert_as_listed(kind, group):
    outcomes = {task: _surprise(kind, task, work) for task, work in group(model_of(kind))}
    assert outcomes
    surprises = [f"{task} {words}" for task, words in outcomes.items() if words]
    assert not surprises, "\n".join(surprises)


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group.__name__)
@pytest.mark.parametrize("kind", KINDS)
def test_each_task_on_each_kind_of_model(kind, group, pool, caplog):
    # The studies go to the processes at once, as a long one does. Their options stay in this one.
    in_pool = parallel.sharing(lambda: nullcontext(pool), 0)
    with in_pool if group is tasks.studies else nullcontext():
        assert_as_listed(kind, group)
    assert not [record for record in caplog.records if record.name.startswith("relgui")]


def test_each_study_of_each_measure():
    assert_as_listed("drawn", tasks.studies_of_every_measure)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "imported"])
def test_the_processes_give_the_same_answer_as_one(kind, pool):
    model, uses = model_of(kind), []
    templated = read_study(
        {"kind": "sweep", **STUDIES["sweep"].starting_settings(model), "points": "3"}
    )
    with parallel.sharing(lambda: uses.append(pool) or nullcontext(pool), 0):
        shared = run_study(model, templated)
    assert uses
    assert as_json(shared) == as_json(run_study(model, templated))


def test_each_listed_refusal_names_real_kinds():
    patterns = {pattern for entry in REFUSALS for pattern in entry["kinds"]}
    assert [p for p in patterns if not any(fnmatchcase(kind, p) for kind in KINDS)] == []
