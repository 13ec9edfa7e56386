"""One unit that wears through stages, may recover, and may fail suddenly."""

from collections.abc import Iterator

from relgui.model.compiled.blueprint import Blueprint
from relgui.model.records import Kind, State
from relgui.templates.algebra import total
from relgui.templates.fields import Field, Type
from relgui.templates.stepwise.explore import Move, check_count, explore
from relgui.templates.template import Preset, Template
from relgui.templates.values import Values

_EACH = " Give one for all stages, or one for each."

FIELDS = (
    Field(
        "stages",
        "Worn stages",
        Type.COUNT,
        "How many stages lie between new and failed.",
        required=True,
        least=1,
    ),
    Field(
        "wear",
        "Wear rate",
        Type.RATES,
        "From new, and from each worn stage, to the next." + _EACH,
        required=True,
        symbol="λ",
    ),
    Field(
        "recovery",
        "Recovery rate",
        Type.RATES,
        "From each worn stage." + _EACH,
        blank="never",
        symbol="μ",
    ),
    Field(
        "recovers_to",
        "Recovery leads to",
        Type.CHOICE,
        "Whether recovery undoes one stage or all.",
        "the stage before",
        choices=("the stage before", "new"),
        applies=lambda settings: bool(settings.get("recovery")),
    ),
    Field(
        "sudden_failure",
        "Sudden failure rate",
        Type.RATES,
        "From new, and from each worn stage, straight to failed." + _EACH,
        blank="never",
        symbol="σ",
    ),
    Field(
        "replacement",
        "Replacement rate",
        Type.RATE,
        "From failed to new.",
        blank="never",
        symbol="ρ",
    ),
)


def _for_each(values: Values, key: str, count: int) -> list[str]:
    rates = values.formulas(key) or [""]
    if len(rates) not in (1, count):
        raise values.fault(key, f"Give one rate or {count}. There are {len(rates)}.")
    return rates * count if len(rates) == 1 else rates


def build(values: Values, most_states: int) -> Blueprint:
    stages = values.number("stages")
    check_count(stages + 2, most_states)
    last = stages + 1
    wear, sudden = (_for_each(values, key, last) for key in ("wear", "sudden_failure"))
    recovery = ["", *_for_each(values, "recovery", stages)]

    def describe(stage: int) -> State:
        ends = {0: ("New", Kind.UP), last: ("Failed", Kind.DOWN)}
        name, kind = ends.get(stage, (f"Worn {stage}", Kind.DEGRADED))
        return State(name, kind, level=stage + 1)

    def moves(stage: int) -> Iterator[Move[int]]:
        if stage == last:
            yield Move(0, values.formula("replacement"))
            return
        if stage == stages:
            yield Move(last, total(wear[stage], sudden[stage]))
        else:
            yield from (Move(stage + 1, wear[stage]), Move(last, sudden[stage]))
        yield Move(0 if values["recovers_to"] == "new" else stage - 1, recovery[stage])

    return explore(0, describe, moves, most_states, last)


TEMPLATE = Template(
    "degradation",
    "Degradation",
    "One unit passes through worn stages, in which it still works, until it fails.",
    FIELDS,
    build,
    [
        Preset(
            "Degradation",
            "Stages of wear, with recovery and sudden failure",
            {
                "stages": "2",
                "wear": "1e-3; 2e-3; 5e-3",
                "recovery": "0.01",
                "sudden_failure": "1e-5",
            },
        )
    ],
    is_stepwise=True,
)
