"""What the heading of a column means, under the names that people give it."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from relgui.formats.column_meanings import Unit
from relgui.formats.tables.cells.numbers import is_number
from relgui.formats.tables.headings.key_words import has_symbol, sense_of
from relgui.formats.tables.headings.units import unit_of

# For each kind of table, its columns, each with its names from the likeliest on.
_NOTE = "note, notes, comment, comments, description, remark, remarks"
_UNIT = "unit, units, rate unit, rate units, einheit, unité, unidad"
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
        "count": "count, number of units, units, n, number, no of units, unit count, installed, "
        "units installed, number installed",
        # A parts count, in which every unit is needed.
        "quantity": "quantity, qty, anzahl, quantité, menge, stückzahl",
        "needed": "needed, required, units needed, units required, minimum, k",
        "failure": "failure rate, fail rate, failure, failures, lambda, λ, failure rate λ, "
        "ausfallrate, taux de défaillance, rate",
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
# Ranks of the headings that are known only by their key words, after any that is known whole.
_BY_KEY_WORDS = 100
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
    # A second unit in its heading, which contradicts the first.
    other_unit: Unit | None = None
    # Its heading has words that were passed over.
    is_guessed: bool = False
    # The column beside it that gives each row's unit.
    units_at: int | None = None


class Claim(NamedTuple):
    """A meaning that a heading may have. The lower the rank, the surer it is."""

    rank: int
    role: str
    column: Column
    is_summed: bool = False

    @property
    def unit(self) -> Unit | None:
        return self.column.unit

    @property
    def is_exact(self) -> bool:
        return not (self.column.is_guessed or self.column.puzzle)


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


def _claims(kind: str, at: int, heading: str, *, by_key_words: bool = True) -> list[Claim]:
    exact: list[Claim] = []
    unmarked = re.sub(r"(?<=[)\]]) ?[*†‡¹²³⁴-⁹]+$", "", heading)  # by a footnote's sign
    for key, unit, puzzle in _readings(unmarked):
        for role, rank in _ROLES[kind].get(key, ()):
            if role in _VALUES:
                column = Column(at, heading, unit, puzzle)
            else:  # the number in “Qty (x10)” is passed over, which must be said
                column = Column(at, heading, unit, is_guessed=bool(re.search(r"\d", puzzle)))
            exact.append(Claim(rank, role, column))
        if exact:
            break
    is_settled = exact and not exact[0].column.puzzle and not has_symbol(heading)
    sense = sense_of(kind, unmarked) if by_key_words and not is_settled else None
    if sense is None or (exact and sense.puzzle and exact[0].column.puzzle):
        return exact
    if not sense.role:
        return [] if has_symbol(heading) else exact
    if sense.puzzle and sense.has_extra_words and sense.role in ("repair", "mttr"):
        return exact  # “Repair hours per year” is left out, and does not stop the reading
    is_guessed = sense.has_extra_words
    column = Column(at, heading, sense.unit, sense.puzzle, sense.other_unit, is_guessed)
    if exact and exact[0].role == sense.role and not sense.rank:
        return [Claim(exact[0].rank, sense.role, column)]
    rank = _BY_KEY_WORDS + 2 * sense.rank + is_guessed
    return [Claim(rank, sense.role, column, sense.is_summed)]


def meaning_of(kind: str, heading: str) -> Claim | None:
    """Its likeliest meaning, in a table of this kind."""
    return min(_claims(kind, 0, heading), key=lambda claim: claim.rank, default=None)


def family_member(kind: str, heading: str) -> str:
    """The “cost” of “Reward: cost”."""
    word, _, name = heading.partition(":")
    return name.strip() if _key(word) == _FAMILIES.get(kind) else ""


def is_unit_heading(heading: str) -> bool:
    return _key(heading) in map(_key, _UNIT.split(", "))


def partial_layout(
    kind: str, cells: Sequence[tuple[int, str]], barred: Collection[tuple[int, str]] = ()
) -> Layout:
    """What these headings would mean in a table of this kind, even if they do not make one.

    `barred` pairs a column with a meaning that its cells rule out.
    """
    claims: list[Claim] = []
    family: dict[str, Column] = {}
    # A row with a number in it is likelier to be data, whose words prove nothing.
    by_key_words = not any(is_number(heading) for _, heading in cells)
    for at, heading in cells:
        if name := family_member(kind, heading):
            family.setdefault(name, Column(at, heading))
        else:
            claims += _claims(kind, at, heading, by_key_words=by_key_words)
    claims = [claim for claim in claims if (claim.column.at, claim.role) not in barred]
    columns: dict[str, Column] = {}
    ranks: dict[str, int] = {}
    rivals, taken = [], {column.at for column in family.values()}
    is_counted = any(claim.role in ("count", "quantity") for claim in claims)
    # The name is chosen first. If that takes “Unit”, its cells may yet rule it out.
    for rank, role, column, is_summed in sorted(
        claims, key=lambda claim: (claim.role != "name" or claim.rank >= _BY_KEY_WORDS, claim.rank)
    ):
        if column.at in taken or (is_summed and is_counted) or _is_needless(role, rank, columns):
            continue
        if role not in columns or role == _SHOWN:
            columns[role], ranks[role] = column, rank
            taken.add(column.at)
        elif ranks[role] == rank and role != "note" and kind != "components":
            rivals.append((columns[role], column))
    if kind == "components":
        _pair_with_units(columns, [cell for cell in cells if (cell[0], "unit") not in barred])
    unused = [Column(at, heading) for at, heading in cells if at not in taken]
    return Layout(kind, columns, family, unused, rivals)


def _is_needless(role: str, rank: int, columns: dict[str, Column]) -> bool:
    """Beside a column of rates, “Repair time” is no second way of giving the same rate."""
    both = {"rate", "mean time"}
    return rank >= _BY_KEY_WORDS and role in both and bool((both - {role}) & columns.keys())


def _pair_with_units(columns: dict[str, Column], cells: Sequence[tuple[int, str]]) -> None:
    """A column of units is for the one before it, or for the one that it names: “MTTR unit”.

    One that stands alone is for the failures, unless their heading has a unit of its own.
    """
    plain = {at for at, heading in cells if is_unit_heading(heading)}
    values = {role: column for role, column in columns.items() if role in _VALUES}
    pairs = {role: column.at + 1 for role, column in values.items() if column.at + 1 in plain}
    failures = values.get("failure") or values.get("mttf")
    is_shared = len(pairs) == 1 and failures is not None and not failures.unit
    if is_shared:
        # After “MTBF, MTTR”, it is for both.
        pairs = {
            role: at for role, at in pairs.items() if role == "mttr" and "failure" not in values
        }
    for at, heading in cells:
        if named := re.fullmatch(r"(?i)(.+?)[ _]units?|units? of (.+)", heading):
            claim = meaning_of("components", named[1] or named[2])
            if claim and claim.role in values and at != values[claim.role].at:
                pairs[claim.role] = at
    for role, at in pairs.items():
        if not (at in plain and columns[role].unit):
            columns[role] = replace(columns[role], units_at=at)
    paired = {column.units_at for column in columns.values()}
    for role in [role for role, column in columns.items() if column.at in paired]:
        if not (is_shared and role == "unit"):
            del columns[role]


def layout_of(cells: Sequence[str], first: int = 0) -> Layout | None:
    """The kind of table that has these headings, if any has. `first` is where they begin."""
    filled = [(at, cell) for at, cell in enumerate(cells, start=first) if cell]
    if len(filled) < 2:
        return None
    keys = {key for _, cell in filled for key, _, _ in _readings(cell)}
    found = []
    for kind, roles in _ROLES.items():
        known = len(keys & roles.keys())
        if known < 2:
            known += sum(sense_of(kind, cell) is not None for _, cell in filled[:200])
        if known >= 2:
            layout = partial_layout(kind, filled)
            if is_complete(layout) and _is_likely(layout):
                found.append(layout)
    # A guess does not outweigh headings that are known whole.
    sure = (each for each in found if each.kind != "components" or _has_sure_failures(each))
    return next(sure, None) or next(iter(found), None)


def _has_sure_failures(layout: Layout) -> bool:
    columns = [layout.columns.get(role) for role in ("failure", "mttf")]
    return any(column and (column.unit or not column.is_guessed) for column in columns)


def is_complete(layout: Layout) -> bool:
    groups = _NEEDS.get(layout.kind, ("name", "value"))
    return all(layout.columns.keys() & group.split() for group in groups)


def _is_likely(layout: Layout) -> bool:
    """With no column for the rate, only the plainest words make a list of transitions."""
    if layout.kind != "transitions" or layout.columns.keys() & {"rate", "mean time", "probability"}:
        return True
    return _key(layout.columns["to"].heading).startswith(("to", "target", "dest"))
