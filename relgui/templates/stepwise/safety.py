"""A safety function of M out of N channels, with diagnostics, proof tests and common cause."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from relgui.model.compiled.blueprint import Blueprint, Safety, Schedule
from relgui.model.records import Inspection, Kind, State
from relgui.model.settings import Settings
from relgui.templates.algebra import atom, one_minus, product, total
from relgui.templates.fields import Field, Type
from relgui.templates.stepwise.explore import Move, explore
from relgui.templates.template import Preset, Template
from relgui.templates.values import Values

FOR_PFH, ALWAYS, NEVER = "for PFH only", "always", "never"
TRIPPED = "tripped"  # the tag of the states in which the plant is shut down
_TEST, _OVERHAUL = "Proof test", "Overhaul"


def _is_imperfect(settings: Settings) -> bool:
    return settings.get("test_coverage", "1") not in ("", "1")


FIELDS = (
    Field(
        "needed",
        "Channels needed, M",
        Type.COUNT,
        "With fewer working, the function has failed.",
        "1",
        blank="1",
        least=1,
    ),
    Field(
        "channels", "Channels, N", Type.COUNT, "How many there are in all.", required=True, least=1
    ),
    Field(
        "failure",
        "Dangerous rate",
        Type.RATE,
        "Of one channel’s dangerous failures, detected or not.",
        required=True,
        symbol="λ_D",
    ),
    Field(
        "diagnostic_coverage",
        "Diagnostic coverage",
        Type.PROBABILITY,
        "The share of dangerous failures that are detected at once.",
        blank="none",
        symbol="DC",
    ),
    Field(
        "common_cause",
        "Common cause, hidden",
        Type.PROBABILITY,
        "The share of hidden failures that take every channel.",
        blank="none",
        symbol="β",
    ),
    Field(
        "common_cause_detected",
        "Common cause, detected",
        Type.PROBABILITY,
        "The share of detected failures that take every channel.",
        blank="none",
        symbol="β_D",
    ),
    Field(
        "repair_time",
        "Repair time",
        Type.TIME,
        "The mean time to repair a failure once it is known. It may be 0.",
        blank="0",
        symbol="MTTR",
    ),
    Field(
        "test_interval",
        "Proof-test interval",
        Type.TIME,
        "The time between tests of all the channels.",
        required=True,
        symbol="T1",
    ),
    Field(
        "test_coverage",
        "Proof-test coverage",
        Type.PROBABILITY,
        "The share of hidden failures that a test can find.",
        "1",
        blank="perfect",
        symbol="PTC",
    ),
    Field(
        "overhaul_interval",
        "Overhaul interval",
        Type.TIME,
        "When the failures that tests miss are found.",
        blank="never",
        symbol="T2",
        applies=_is_imperfect,
    ),
    Field(
        "trip",
        "Detected failures trip",
        Type.CHOICE,
        "Whether a detected failure that defeats the function shuts the plant down safely, "
        "until it is repaired.",
        FOR_PFH,
        choices=(FOR_PFH, ALWAYS, NEVER),
    ),
)


class _Channels(NamedTuple):
    """A state of the safety function: how many channels have each kind of failure, and whether the
    plant has tripped."""

    detected: int = 0
    hidden: int = 0
    missed: int = 0  # hidden from the proof test too
    in_repair: int = 0
    tripped: bool = False

    def plus(self, kind: str, count: int) -> "_Channels":
        return self._replace(**{kind: getattr(self, kind) + count})

    @property
    def failed(self) -> int:
        return self.detected + self.hidden + self.missed + self.in_repair


class _SafetyFunction:
    def __init__(self, values: Values, *, trips: bool) -> None:
        self.channels, self.needed = values.number("channels"), values.number("needed")
        if self.needed > self.channels:
            raise values.fault(
                "needed", f"It is more than the {self.channels} channels that there are."
            )
        self._trips = trips
        self.given = {entry.key: values.formula(entry.key) for entry in FIELDS if entry.symbol}
        if not self.given["test_interval"]:
            raise values.fault("test_interval", "It must be above 0.")

    def _is_defeated(self, key: _Channels) -> bool:
        return self.channels - key.failed < self.needed

    def _settled(self, key: _Channels) -> _Channels:
        """Returns the state `key`, with a tripped plant restarted if the safety function works or
        if no known failure awaits repair."""
        stays = key.tripped and self._is_defeated(key) and bool(key.detected + key.in_repair)
        return key._replace(tripped=stays)

    def describe(self, key: _Channels) -> State:
        counts = zip(key._fields[:4], key, strict=False)
        parts = [f"{n} {word.replace('_', ' ')}" for word, n in counts if n]
        down = self._is_defeated(key) and not key.tripped
        kind = Kind.DOWN if down else Kind.DEGRADED if parts else Kind.UP
        name, level = ", ".join(parts) or "All working", key.failed + 1
        if key.tripped:
            return State(f"Tripped: {name}", kind, level=level, tags=(TRIPPED,))
        return State(name, kind, level=level)

    def _failures(self, key: _Channels) -> Iterator[Move[_Channels]]:
        given, working = self.given, self.channels - key.failed
        undetected, seen = one_minus(given["diagnostic_coverage"]), given["test_coverage"]
        kinds = {
            "detected": (given["diagnostic_coverage"] if given["repair_time"] else "",),
            "hidden": (seen, undetected),
            "missed": (one_minus(seen), undetected),
        }
        for kind, shares in kinds.items():
            beta = given["common_cause_detected" if kind == "detected" else "common_cause"]
            # With one channel left, a common cause is the same as an ordinary failure.
            common = beta if working > 1 else ""
            for count, factors in ((1, (working, one_minus(common))), (working, (common,))):
                after = key.plus(kind, count)
                trips = self._trips and kind == "detected" and self._is_defeated(after)
                rate = product(*factors, *shares, given["failure"])
                yield Move(after._replace(tripped=trips), rate)

    def moves(self, key: _Channels) -> Iterator[Move[_Channels]]:
        time = self.given["repair_time"]
        if not key.tripped:
            yield from self._failures(key)
        for kind in ("detected", "in_repair"):
            if count := getattr(key, kind):
                yield Move(self._settled(key.plus(kind, -1)), f"{count}/{atom(time)}")
        schedules = {_TEST: ["hidden"]}
        if self.given["overhaul_interval"]:
            schedules[_OVERHAUL] = ["hidden", "missed"]  # it need not fall on a test's date
        for name, kinds in schedules.items():
            if revealed := sum(getattr(key, kind) for kind in kinds):
                after = key.plus("in_repair", revealed) if time else key
                for kind in kinds:
                    after = after.plus(kind, -getattr(key, kind))
                yield Move(self._settled(after), "1", inspection=name)

    def after_common_cause(self) -> tuple[float, str]:
        """Returns the values of `common_cause_share` and `common_cause_pfd` for `Safety`. After a
        common cause all N channels are under repair, and the first M repairs end the outage."""
        given, detected = self.given, self.given["diagnostic_coverage"]
        common = total(
            product(given["common_cause"], one_minus(detected)),
            "" if self._trips else product(given["common_cause_detected"], detected),
        )
        share = sum(1 / (self.channels - repaired) for repaired in range(self.needed))
        return share, product(common, given["failure"], given["repair_time"])

    def blueprint(self, most_states: int) -> Blueprint:
        schedules = [Inspection(_TEST, self.given["test_interval"])]
        if every := self.given["overhaul_interval"]:
            schedules.append(Inspection(_OVERHAUL, every))
        blueprint = explore(_Channels(), self.describe, self.moves, most_states)
        return replace(blueprint, schedule=Schedule(schedules))


def build(values: Values, most_states: int) -> Blueprint:
    function = _SafetyFunction(values, trips=values["trip"] == ALWAYS)
    blueprint = function.blueprint(most_states)
    for_pfh = _for_pfh(values, 4 * most_states)
    safety = Safety(values["trip"] == ALWAYS, for_pfh, *function.after_common_cause())
    return blueprint.with_details(safety=safety)


def _for_pfh(values: Values, most_states: int) -> Blueprint | None:
    """A separate chain for the PFH, or None if the chain for the PFDavg serves for both."""
    trips = values["trip"] == FOR_PFH
    function = _SafetyFunction(values, trips=trips)
    given = function.given
    if values["trip"] == NEVER and given["diagnostic_coverage"] and not given["repair_time"]:
        # A failure that is repaired at once takes no time, but it still counts.
        given["repair_time"] = f"1e-20*{atom(given['test_interval'])}"
    elif not trips:
        return None
    return function.blueprint(most_states).with_details(safety=Safety(trips, None))


def _period(settings: Settings) -> str:
    return str(settings.get("overhaul_interval") or settings["test_interval"])


_TYPICAL = {
    "failure": "2.5e-6", "diagnostic_coverage": "60 %", "common_cause": "10 %",
    "common_cause_detected": "5 %", "repair_time": "8 h", "test_interval": "1 year",
}  # fmt: skip
TEMPLATE = Template(
    "safety",
    "Safety function",
    "The channels are alike, and are all tested at once. Each known failure has its own repair. "
    "The figures are no certification.",
    FIELDS,
    build,
    [
        Preset(
            "Safety function",
            "M out of N channels, with proof tests: PFDavg, PFH and SIL band",
            {"channels": "2", **_TYPICAL},
        )
    ],
    _period,
)
