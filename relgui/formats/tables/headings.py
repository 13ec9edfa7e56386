"""What the heading of a column means, under the names that people give it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from relgui.formats.tables.heading_units import Unit, unit_of

# For each kind of table, its columns, each with its names from the likeliest on.
_NOTE = "note, notes, comment, comments, description, remark, remarks"
_UNIT = "unit, units, rate unit, rate units"
_TABLES = {
    "transitions": {
        "from": "from, from state, state from, source state, origin state, current state, "
        "source, src, origin, start state, initial state, old state, state i, from node, tail, "
        "von, de, desde, da, origen, quelle, start, state, i, row, u",
        "to": "to, to state, state to, target state, destination state, next state, target, tgt, "
        "destination, dest, dst, end state, final state, new state, state j, to node, head, into, "
        "nach, zu, vers, à, a, hacia, destino, ziel, end, next, j, col, column, v",
        "rate": "rate, rates, transition rate, intensity, transition intensity, hazard, "
        "hazard rate, rate value, failure rate, frequency, übergangsrate, taux, tasa, tasso, taxa, "
        "lambda, λ, q, qij, q ij, value, weight, expression, formula",
        "mean time": "mean time, mean time to transition, mean duration, mean, mttf, mtbf, mttr",
        "probability": "probability, prob, transition probability, p",
        "duration": "duration",
        "inspection": "inspection",
        "unit": _UNIT,
        "from kind": "from kind",
        "to kind": "to kind",
        "from start": "from start",
        "shown": "as typed, comes to",
    },
    "components": {
        "name": "component, component name, part, part name, equipment, item, device, element, "
        "name, subsystem, block, unit, komponente, bauteil, composant, componente, tag, id, "
        "equipment name, item name, asset, module, assembly, lru, tag number, tag no, part number, "
        "part no, component id, equipment id",
        "count": "count, quantity, qty, number of units, units, n, number, anzahl, quantité, "
        "no of units, unit count, installed, units installed, number installed, menge, stückzahl",
        "needed": "needed, required, units needed, units required, minimum, k",
        "failure": "failure rate, fail rate, failure, failures, lambda, λ, failure rate λ, "
        "ausfallrate, taux de défaillance, fit, fit rate, fpmh, rate",
        "mttf": "mttf, mean time to failure, mtbf, mean time between failures, mean life",
        "repair": "repair rate, repair, repairs, mu, μ, repair rate μ, reparaturrate, "
        "taux de réparation",
        "mttr": "mttr, mean time to repair, repair time, mean repair time, mdt, mean down time",
        "interval": "inspection interval, test interval",
        "unit": _UNIT,
    },
    "states": {
        "name": "state, state name, states, name, zustand, état, estado, node, id",
        "kind": "kind, status, type, class, condition, up down",
        "down": "down, is down, failed, is failed",
        "up": "up, is up, working, operational",
        "start": "start, initial, start probability, initial probability, init, p0",
        "level": "level",
        "tags": "tags, tag, labels",
        "x": "x",
        "y": "y",
        "note": _NOTE,
    },
    "measures": {"name": "measure", "value": "expression, formula"},
    "settings": {"name": "setting", "value": "value"},
    "parameters": {
        "name": "parameter, parameters, param, symbol, constant, variable, name",
        "value": "value, expression",
        "unit": _UNIT,
        "distribution": "distribution",
        "note": _NOTE,
        "shown": "comes to",
    },
    "inspections": {"name": "inspection", "every": "every", "first": "first"},
    "phases": {"name": "phase", "duration": "duration"},
}
# A table has one column from each of these groups.
_NEEDS = {
    "transitions": ("from", "to"),
    "components": ("name", "failure mttf"),
    "states": ("name", "kind down up start level tags"),
    "inspections": ("name", "every"),
    "phases": ("name", "duration"),
}
# Headings such as “Reward: cost”, of which a table may have many.
_FAMILIES = {"transitions": "reward", "states": "reward", "parameters": "scenario", "phases": "set"}
# Those that only repeat, for people, what other columns say.
_SHOWN = "shown"
_VALUES = frozenset(
    {"rate", "mean time", "failure", "mttf", "repair", "mttr", "interval", "value", "every"}
)
_LONGEST = 80
_BRACKETS = str.maketrans(
    "\uff08\uff09\uff3b\uff3d\u3010\u3011\uff0f", "()[][]/"
)  # of East Asian type


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


_ROLES = {
    kind: {
        _key(name): tuple(
            (role, names.split(", ").index(name))
            for role, names in columns.items()
            if name in names.split(", ")
        )
        for names in columns.values()
        for name in names.split(", ")
    }
    for kind, columns in _TABLES.items()
}


@dataclass(frozen=True)
class Column:
    at: int
    heading: str
    unit: Unit | None = None
    # What follows its name, if that is no unit that we know.
    puzzle: str = ""


@dataclass(frozen=True)
class Layout:
    kind: str
    columns: dict[str, Column]
    family: dict[str, Column]
    unused: list[Column]
    # Pairs of columns with the same claim to one meaning.
    rivals: list[tuple[Column, Column]]


@lru_cache(maxsize=4096)
def _readings(heading: str) -> list[tuple[str, Unit | None, str]]:
    """Each way to take it as a name and what follows, with the longest name first."""
    heading = " ".join(heading.translate(_BRACKETS).split())
    if len(heading) > _LONGEST:
        return []
    cuts = [found.start() for found in re.finditer(r"[ _,/(\[]|(?<=[a-z])(?=[A-Z])", heading)]
    found = [(_key(heading), unit_of(heading.split()[0]) if heading else None, "")]
    for cut in reversed(cuts):
        rest = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[cut:].strip(" _,:*"))
        inner = rest[1:-1].strip() if rest[:1] + rest[-1:] in ("()", "[]") else rest
        if (unit := unit_of(inner)) or inner != rest:
            is_symbol = _key(inner) in ("λ", "μ", "q", "qij", "lambda", "mu", "")
            found.append((_key(heading[:cut]), unit, "" if unit or is_symbol else inner))
            # As in “Rate λ (1/h)” and “Rate (λ) [1/h]”.
            bare = re.sub(r"[ ,(]+[λμµ]\)? ?$", "", heading[:cut])
            found.append((_key(bare), *found[-1][1:]))
    return found


def _layout(kind: str, cells: Sequence[tuple[int, str]]) -> Layout:
    claims: list[tuple[int, str, Column]] = []
    family: dict[str, Column] = {}
    for at, heading in cells:
        word, colon, name = heading.partition(":")
        if colon and name.strip() and _key(word) == _FAMILIES.get(kind):
            family.setdefault(name.strip(), Column(at, heading))
            continue
        for key, unit, puzzle in _readings(heading):
            for role, rank in _ROLES[kind].get(key, ()):
                claims.append((rank, role, Column(at, heading, unit, puzzle * (role in _VALUES))))
            if key in _ROLES[kind]:
                break
    columns: dict[str, Column] = {}
    ranks: dict[str, int] = {}
    rivals, taken = [], {column.at for column in family.values()}
    # “Unit” is a component's name only if nothing else is.
    for rank, role, column in sorted(claims, key=lambda claim: (claim[1] != "name", claim[0])):
        if column.at not in taken and (role not in columns or role == _SHOWN):
            columns[role], ranks[role] = column, rank
            taken.add(column.at)
        elif column.at not in taken and ranks[role] == rank and role != "note":
            rivals.append((columns[role], column))
    unused = [Column(at, heading) for at, heading in cells if at not in taken]
    return Layout(kind, columns, family, unused, rivals)


def layout_of(cells: Sequence[str], first: int = 0) -> Layout | None:
    """The kind of table that has these headings, if any has. `first` is where they begin."""
    filled = [(at, cell) for at, cell in enumerate(cells, start=first) if cell]
    if len(filled) < 2:
        return None
    keys = {key for _, cell in filled for key, _, _ in _readings(cell)}
    for kind, roles in _ROLES.items():
        if len(keys & roles.keys()) >= 2:
            layout = _layout(kind, filled)
            groups = _NEEDS.get(kind, ("name", "value"))
            if all(layout.columns.keys() & group.split() for group in groups) and _is_likely(
                layout
            ):
                return layout
    return None


def _is_likely(layout: Layout) -> bool:
    """With no column for the rate, only the plainest words make a list of transitions."""
    if layout.kind != "transitions" or layout.columns.keys() & {"rate", "mean time", "probability"}:
        return True
    return _key(layout.columns["to"].heading).startswith(("to", "target", "dest"))
