"""The settings of the components template, read and checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from relgui.model import limits, logic
from relgui.model.errors import ModelError, quoted, suggestion
from relgui.model.settings import as_list
from relgui.templates.algebra import atom, one_minus, product
from relgui.templates.components.fields import MEAN_TIME, RATE
from relgui.templates.values import Values, pauses, whole_number


@dataclass(frozen=True)
class Component:
    name: str
    count: int
    # The rates of each stage, without common causes. "" means never.
    failures: Sequence[str]
    repairs: Sequence[str]
    # Units beside `count` that never fail, for measures of importance.
    perfect: int = 0


@dataclass(frozen=True)
class CommonCause:
    members: Sequence[int]
    rate: str


class ComponentSystem:
    def __init__(self, values: Values) -> None:
        self.index: dict[str, int] = {}
        self.components = [self._component(row) for row in values.rows("components")]
        if sum(len(part.failures) for part in self.components) > limits.STAGES:
            raise values.fault("components", f"They have more than {limits.STAGES} stages in all.")
        self.causes: list[CommonCause] = []
        for row in values.rows("common_causes"):
            self._add_cause(row)
        self.crews, self.cutoff = values.count("crews"), values.count("cutoff")
        # The repair rates that are sometimes 0. During such a pause, the crews serve other units.
        self.pausing = {
            rate
            for part in self.components
            for rate in part.repairs
            if self.crews is not None and pauses(values.scope, rate)
        }
        self.fails_while_down: bool = values["fails_while_down"]
        self.repairs_while_down: bool = values["repairs_while_down"]
        try:
            self.works = logic.parse_logic(values["works"])
            for name in logic.names(self.works):
                self._find(name.text)
            texts = ["1", *(number.text for number in logic.numbers(self.works))]
            self.numbers = {text: whole_number(values.scope, text) for text in texts}
            self._check_gates()
        except ModelError as error:
            raise values.fault("works", str(error)) from None

    @property
    def has_enough_crews(self) -> bool:
        repaired = sum(part.count for part in self.components if any(part.repairs))
        return self.crews is None or self.crews >= repaired

    def _check_gates(self) -> None:
        for gate in logic.walk(self.works):
            if not (isinstance(gate, logic.Gate) and gate.number):
                continue
            if (needed := self.numbers[gate.number.text]) > len(gate.parts):
                raise ModelError(
                    f"atleast asks for {needed} of {len(gate.parts)} conditions. "
                    "To count like units, write Disk >= 6."
                )

    def _find(self, name: str) -> int:
        if name not in self.index:
            raise ModelError(f"There is no component {quoted(name)}.{suggestion(name, self.index)}")
        return self.index[name]

    def _component(self, row: Values) -> Component:
        name = row["name"]
        if not name or set(name) & set(',;"“”×'):
            raise row.fault("name", 'A component needs a name, without , ; " or ×.')
        if name in self.index:
            raise row.fault("name", f"Another component is already called {quoted(name)}.")
        self.index[name] = len(self.index)
        failures, repairs = _rates(row, "failure"), _rates(row, "repair") or [""]
        if len(repairs) not in (1, len(failures)):
            raise row.fault("repair", f"Give one value, or one for each of {len(failures)} stages.")
        repairs = repairs * len(failures) if len(repairs) == 1 else repairs
        return Component(name, row.number("count"), failures, repairs)

    def _add_cause(self, row: Values) -> None:
        try:
            members = [self._find(name) for name in dict.fromkeys(row["members"])]
        except ModelError as error:
            raise row.fault("members", str(error)) from None
        parts = [self.components[member] for member in members]
        for member, part in zip(members, parts, strict=True):
            if len(part.failures) > 1:
                raise row.fault("members", f"{quoted(part.name)} must fail in exactly one stage.")
            if any(member in cause.members for cause in self.causes):
                raise row.fault("members", f"{quoted(part.name)} is already in another group.")
        beta, rates = row.formula("beta"), list(dict.fromkeys(part.failures[0] for part in parts))
        lowest = rates[0] if len(rates) == 1 else f"min({', '.join(rates)})"
        if not (beta and all(rates)):
            return
        common = product(beta, lowest)
        for member, part in zip(members, parts, strict=True):
            rate = part.failures[0]
            alone = (
                product(one_minus(beta), rate) if len(rates) == 1 else f"{rate} - {atom(common)}"
            )
            self.components[member] = replace(part, failures=[alone])
        self.causes.append(CommonCause(members, common))


def _rates(row: Values, key: str) -> list[str]:
    meant_as, texts = row[f"{key}_as"], row.formulas(key)
    if meant_as == RATE:
        return texts
    given = as_list(row[key])
    if any(typed and not text for typed, text in zip(given, texts, strict=False)):
        raise row.fault(key, "A time of 0 gives no rate.")
    return [text and f"{1 if meant_as == MEAN_TIME else 2}/{atom(text)}" for text in texts]
