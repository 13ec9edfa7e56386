"""k out of n identical units, with standby, coverage, switching, load sharing and common cause."""

from collections.abc import Iterator

from relgui.model import limits
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.records import Kind, State
from relgui.model.settings import Settings
from relgui.templates.algebra import atom, one_minus, power, product, total
from relgui.templates.common_fields import CREWS, fails_while_down, repairs_while_down
from relgui.templates.fields import Field, Type
from relgui.templates.stepwise.explore import Move, check_count, explore
from relgui.templates.template import Preset, Template, TooLargeError
from relgui.templates.values import Values


def _is_hot(settings: Settings) -> bool:
    return bool(settings.get("standby", "hot") == "hot")


FIELDS = (
    Field("units", "Units", Type.COUNT, "How many there are in all.", required=True, least=1),
    Field(
        "needed",
        "Units needed",
        Type.COUNT,
        "With fewer working, the system is down.",
        "1",
        blank="1",
        least=1,
    ),
    Field(
        "standby",
        "Spare units are",
        Type.CHOICE,
        "Hot spares run. Warm ones wait and can fail. Cold ones wait and cannot.",
        "hot",
        choices=("hot", "warm", "cold"),
    ),
    Field(
        "failure",
        "Failure rate",
        Type.RATE,
        "Of a unit that is running.",
        required=True,
        symbol="λ",
    ),
    Field(
        "standby_failure",
        "Standby failure rate",
        Type.RATE,
        "Of a warm spare while it waits.",
        symbol="λ_s",
        applies=lambda settings: settings.get("standby") == "warm",
    ),
    Field("repair", "Repair rate", Type.RATE, "Of one crew.", blank="no repair", symbol="μ"),
    CREWS,
    Field(
        "coverage",
        "Coverage",
        Type.PROBABILITY,
        "The chance that a running unit’s failure is contained. If not, the system goes down.",
        "1",
        blank="perfect",
        symbol="c",
    ),
    Field(
        "restart",
        "Restart rate",
        Type.RATE,
        "How fast the system comes back after an uncovered failure.",
        blank="never",
        symbol="ρ",
        applies=lambda settings: settings.get("coverage", "1") not in ("", "1"),
    ),
    Field(
        "switching",
        "Chance a spare starts",
        Type.PROBABILITY,
        "A spare that does not start has failed, and the next is tried.",
        "1",
        blank="perfect",
        symbol="p_s",
        applies=lambda settings: not _is_hot(settings),
    ),
    Field(
        "load_sharing",
        "Load sharing",
        Type.NUMBER,
        "Each survivor’s rate is multiplied by (units/survivors) to this power.",
        blank="none",
        symbol="γ",
        applies=_is_hot,
    ),
    Field(
        "common_cause",
        "Common cause",
        Type.PROBABILITY,
        "The share of a running unit’s failures that take every unit at once.",
        blank="none",
        symbol="β",
    ),
    fails_while_down(default=False),
    repairs_while_down(default=True),
)

_Key = tuple[int, bool]  # how many have failed, and whether the last failure was uncovered


class _RedundantUnits:
    def __init__(self, values: Values) -> None:
        self.values = values
        self.units, self.needed = values.number("units"), values.number("needed")
        if self.needed > self.units:
            raise values.fault("needed", f"It is more than the {self.units} units that there are.")
        if values["standby"] == "warm" and not values["standby_failure"]:
            raise values.fault("standby_failure", "Warm spares need a rate at which they fail.")
        crews = values.count("crews")
        self.crews = self.units if crews is None else crews
        self.rates = {entry.key: values.formula(entry.key) for entry in FIELDS if entry.symbol}

    def is_down(self, failed: int) -> bool:
        return self.units - failed < self.needed

    def describe(self, key: _Key) -> State:
        failed, uncovered = key
        down = uncovered or self.is_down(failed)
        kind = Kind.DOWN if down else Kind.DEGRADED if failed else Kind.UP
        name = f"{failed} failed, uncovered" if uncovered else f"{failed} failed"
        return State(name if failed else "All working", kind, level=failed + 1)

    def moves(self, key: _Key) -> Iterator[Move[_Key]]:
        (failed, uncovered), rates = key, self.rates
        if uncovered:
            yield Move((failed, False), rates["restart"])
            return
        down = self.is_down(failed)
        if failed < self.units and (self.values["fails_while_down"] or not down):
            yield from self.failures(failed)
        if self.values["repairs_while_down"] or not down:
            yield Move((failed - 1, False), product(min(failed, self.crews), rates["repair"]))

    def failures(self, failed: int) -> Iterator[Move[_Key]]:
        rates, left = self.rates, self.units - failed
        running = left if self.values["standby"] == "hot" else min(left, self.needed)
        spares, strain = left - running, "1"
        if rates["load_sharing"] and failed:
            ratio = f"{self.units}/{left}" if self.units % left else str(self.units // left)
            strain = f"{atom(ratio)}^{atom(rates['load_sharing'])}"
        # With one unit left, a common cause is the same as an ordinary failure.
        common = rates["common_cause"] if left > 1 else ""
        alone = (running, one_minus(common), strain, rates["failure"])
        coverage = "1" if self.is_down(failed + 1) else rates["coverage"]
        switching = rates["switching"]
        for lost in range(spares + 1 if switching != "1" else 1):
            starts = switching if lost < spares else "1"
            rate = product(*alone, coverage, power(one_minus(switching), lost), starts)
            waiting = "" if lost else product(spares, rates["standby_failure"])
            yield Move((failed + lost + 1, False), total(rate, waiting))
        yield Move((failed + 1, True), product(*alone, one_minus(coverage)))
        yield Move((self.units, False), product(common, strain, rates["failure"]))


def build(values: Values, most_states: int) -> Blueprint:
    group = _RedundantUnits(values)
    rates, spares = group.rates, group.units - group.needed
    to_the_end = values["fails_while_down"] or (
        rates["common_cause"] and rates["repair"] and values["repairs_while_down"]
    )
    covered = group.units + 1 if to_the_end else spares + 2
    if rates["coverage"] == "1":
        check_count(covered, most_states)
    elif rates["coverage"] and rates["failure"] and 2 * spares > most_states:
        raise TooLargeError(None, most_states)
    # Any number of spares in a row may fail to start.
    may_stick = rates["switching"] not in ("", "1") and rates["coverage"] and rates["failure"]
    if may_stick and spares**2 // 2 > limits.LISTED_TRANSITIONS:
        raise TooLargeError(None, limits.LISTED_TRANSITIONS, "transitions")
    expected = covered if rates["coverage"] == "1" else covered + spares
    return explore((0, False), group.describe, group.moves, most_states, expected)


_DISKS = {
    "units": "8",
    "failure": "1/(1e6 h)",
    "repair": "1/(24 h)",
    "crews": "1",
    "repairs_while_down": False,
}

TEMPLATE = Template(
    "redundancy",
    "Redundancy",
    "The units are alike, and the system works while enough of them do.",
    FIELDS,
    build,
    [
        Preset(
            "Redundancy",
            "k out of n, with hot, warm or cold spares",
            {"units": "4", "needed": "2", "failure": "1e-3", "repair": "0.1"},
        ),
        Preset(
            "Duplex",
            "Two units, either of which will do",
            {
                "units": "2",
                "failure": "1e-4",
                "repair": "1/(8 h)",
                "crews": "1",
                "coverage": "0.99",
                "restart": "1/(30 min)",
            },
        ),
        Preset(
            "Triple modular redundancy",
            "Two out of three, with a perfect voter",
            {"units": "3", "needed": "2", "failure": "1e-4", "repair": "1/(8 h)"},
        ),
        Preset("RAID 5", "Eight disks that survive the loss of one", {**_DISKS, "needed": "7"}),
        Preset("RAID 6", "Eight disks that survive the loss of two", {**_DISKS, "needed": "6"}),
    ],
    is_stepwise=True,
)
