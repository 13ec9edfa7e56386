"""Finds a column's role from key words in its heading, whatever other words it has."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from relgui.formats.column_meanings import FIT, PER_MILLION_HOURS, Unit
from relgui.formats.tables.headings.units import folded, unit_of

_LAMBDA = r"(?:λ|lambda)"
_FAILURE_RATE = (
    r"fail(?:ure)?s? ?rates?|failure (?:frequency|intensity)|hazard rate|"
    r"ausfallrate|fehlerrate|taux de (?:défaillance|panne)s?|"
    r"tasa de (?:fallos?|fallas?|averías)|tasso di guasto|taxa de falhas?|faalfrequentie|"
    r"storingsfrequentie|felintensitet|intensywność uszkodzeń|интенсивность отказов|故障率|失效率|"
    r"고장률"
)
_MEAN_LIFE = (
    r"mttf ?d?|mtbf|mean time (?:to|between) (?:dangerous )?failures?|mean life(?:time)?|"
    r"temps moyen (?:entre|avant) (?:pannes?|défaillances?)|tiempo medio entre fall[oa]s|"
    r"tmef|mittlere lebensdauer|наработка на отказ|平均故障間隔|平均无故障时间"
)
_REPAIR_TIME = (
    r"mttr|mdt|mrt|mean time to (?:repair|restor\w+|recover\w*|replace)|time to repair|"
    r"(?:repair|restoration|recovery|replacement) (?:time|duration)|mean down ?time|"
    r"outage (?:time|duration)|repair(?= (?:hours|hrs|days)\b)|"
    r"(?:reparatur|instandsetzungs)(?:zeit|dauer)|(?:temps|durée)(?: moyen\w*)? de réparation|"
    r"tiempo(?: medio)? de reparación|tempo(?: m[eé]dio)? (?:di riparazione|de repar\w+)|tmpr|"
    r"reparatietijd|hersteltijd|czas naprawy|время восстановления|平均修復時間|平均修复时间"
)
_TEST_INTERVAL = (
    r"(?:proof ?)?(?:test(?:ing)?|inspection) ?(?:interval|period)|proof ?test|"
    r"periodic test|(?:tested|inspected) every|time between (?:tests|inspections)|pti|"
    r"t ?proof|(?:prüf|test|inspektions)intervall|(?:intervalle|période|périodicité) "
    r"(?:de tests?|d.essais?|d.inspection)|intervalo de (?:pruebas?|testes?|inspección)|"
    r"intervallo di (?:prova|test)|^t[i1](?= *(?:[(\[]|$))"
)
_QUANTITY = (
    r"qty|qnty|quantity|quantities|pcs|pieces|anzahl|anz|menge|stückzahl|stück|stk|quantit[ée]|"
    r"qt[ée]|cantidad|cant|quantit[àa]|q\.?tà|quantidade|qtde?|aantal|antal|antall|määrä|ilość|"
    r"množství|počet|adet|количество|кол-во|数量|數量|個数|員数|수량"
)
_NAME = (
    r"component|part|equipment|item|device|name|subsystem|module|assembly|komponente|bauteil|"
    r"baugruppe|gerät|teil|composant|équipement|pièce|componente|equipo|equipamento|onderdeel|"
    r"komponent|компонент|элемент|наименование|部品|部品名|部件|名称"
)
_DESCRIPTION = (
    r"description|designation|designator|ref ?des|bezeichnung|benennung|beschreibung|désignation|"
    r"descripción|descrizione|descrição|omschrijving"
)
_NAMED_RATE = r"fits?|fpmh|afr"
# For each kind of table, the meanings in the order in which they are looked for. A rank says which
# of two columns with one meaning is read: the lower.
_KEY_WORDS = {
    "components": (
        ("", 0, rf"{_LAMBDA} ?(?:s|\(?(?:su|sd|dd)\)?)|safe|(?<!un)detected"),
        ("interval", 0, _TEST_INTERVAL),
        ("mttr", 0, _REPAIR_TIME),
        ("mttf", 0, _MEAN_LIFE),
        ("repair", 0, r"(?:repair|restoration) rate|tasa de reparación|taux de réparation|μ"),
        ("failure", 3, rf"{_LAMBDA} ?\(?du\)?|dangerous undetected"),
        ("failure", 2, rf"{_LAMBDA} ?d"),
        ("failure", 0, rf"{_FAILURE_RATE}|{_LAMBDA}p?|fr|failures(?= ?(?:per|/))|{_NAMED_RATE}"),
        ("needed", 0, r"needed|required|req.?d|benötigt|erforderlich|requis|necesarios"),
        ("count", 0, r"installed|count|(?:number|no\.?) of (?:units|items|components|parts)"),
        ("quantity", 0, _QUANTITY),
        ("name", 1, _DESCRIPTION),
        ("name", 0, _NAME),
    ),
    "transitions": (
        ("mean time", 0, rf"mean (?:\w+ )?(?:time|duration)|{_MEAN_LIFE}|{_REPAIR_TIME}"),
        ("rate", 0, rf"{_FAILURE_RATE}|rates?|intensity|taux|tasa|{_LAMBDA}|{_NAMED_RATE}"),
        ("from", 0, r"^(?:from|source|origin|current)(?= (?:state|node|status))|ausgangszustand"),
        ("to", 0, r"^(?:to|target|destination|next)(?= (?:state|node|status))|zielzustand"),
    ),
}
_PATTERNS = {
    kind: [(role, rank, re.compile(rf"(?<!\w)(?:{words})(?!\w)")) for role, rank, words in entries]
    for kind, entries in _KEY_WORDS.items()
}
_MEASURED = ("interval", "mttr", "mttf", "repair", "failure", "rate", "mean time")
# With one of these words, a column describes a quantity, as “MTBF source” does, and holds no values
# of it.
_ABOUT = re.compile(
    r"\b(?:costs?|price|source(?! (?:state|node))|basis|method|date|notes?|comments?|share|rank|"
    r"contribution|ratio|factor|coverage|effectiveness|deviation|sd|variance|error|uncertainty|"
    r"spares?|stock|weight|units?$|einheit)\b"
)
_SUMMED = re.compile(
    r"\b(?:total|sum|line|extended|system|gesamt\w*)\b|\b(?:n|qty) ?[x×*·]|[x×*·] ?qty"
)
# Words that could scale the numbers, so that a heading with one left over is not understood.
_UNIT_LIKE = re.compile(
    r"[%/^]|\b(?:per|pro|par|por|k|m|mio|millions?|thousands?|billions?|cycles?|km|miles?|demands?|"
    r"operations?|ppm|e-?\d+)\b|\b[x×]? ?10|1e|000"
)
_CONDITIONS = re.compile(
    r"-?\d+ ?°? ?[cf]\b|\d+ ?% ?(?:cl|conf\w*)|(?:per|/) ?(?:unit|item|part)\b"
)
_QUALIFIER = re.compile(
    r"(?:predicted|estimated?|calculated|observed|measured|field|typ\w*|mean|average|avg|each|"
    r"nominal|vendor|datasheet|dangerous|λ|μ|lambda|mt[tb][fr]|mdt|du|mil\W*(?:hdbk\W*)?217\w*|\W)*"
)
_NAMED_UNITS = {"fit": FIT, "fits": FIT, "fpmh": PER_MILLION_HOURS, "afr": Unit("year", True)}
# Symbols that fix a heading's role. Otherwise the d of λ_D and MTTF_d would be read as “days”.
_SYMBOL = re.compile(rf"(?<!\w)(?:{_NAMED_RATE}|mttf_?d|{_LAMBDA}[_ ]?(?:d[ud]?|s[ud]?))(?![^\W_])")


@dataclass(frozen=True)
class KeyWordMatch:
    role: str  # empty if the column is recognised as one that is not read
    rank: int = 0
    unit: Unit | None = None
    unknown_unit: str = ""  # words that may be a unit, but not one that is known
    other_unit: Unit | None = None  # a second unit, which contradicts the first
    has_extra_words: bool = False
    is_summed: bool = False  # the column holds a total over all the units in the row


def has_symbol(heading: str) -> bool:
    return bool(_SYMBOL.search(folded(heading)))


def is_undetected(heading: str) -> bool:
    return bool(re.search(rf"{_LAMBDA}[_ (]*du|undetected", folded(heading)))


@lru_cache(maxsize=4096)
def key_word_match(kind: str, heading: str) -> KeyWordMatch | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading[:200])
    text = folded(re.sub(r"(?<=MTTF|MTBF|MTTR)(?=[A-Z][a-z])", " ", spaced))
    for role, rank, pattern in _PATTERNS.get(kind, ()):
        if not pattern.search(text):
            continue
        # A named unit is a key word too, and stays for its unit to be read.
        rest = pattern.sub(lambda match: match[0] if match[0] in _NAMED_UNITS else " ", text)
        if not role or _ABOUT.search(_CONDITIONS.sub(" ", rest).strip()) or len(text.split()) > 10:
            return KeyWordMatch("")
        if role not in _MEASURED:
            return KeyWordMatch(role, rank, has_extra_words=bool(re.search(r"\w", rest)))
        sense = _with_unit(KeyWordMatch(role, rank, is_summed=bool(_SUMMED.search(rest))), rest)
        return replace(sense, rank=rank + 4) if sense.is_summed else sense
    return None


def _with_unit(sense: KeyWordMatch, rest: str) -> KeyWordMatch:
    rest = _CONDITIONS.sub(" ", rest)
    stated = [_NAMED_UNITS[word] for word in re.findall(rf"\b(?:{_NAMED_RATE})\b", rest)]
    rest = re.sub(rf"\b(?:{_NAMED_RATE})\b", " ", rest)
    unknown = []
    for inside in re.findall(r"[(\[]([^()\[\]]*)[)\]]", rest):
        for part in re.split(r";|,(?!\d)", inside):
            if unit := unit_of(part.strip()):
                stated.append(unit)
            elif "%" in part or not _QUALIFIER.fullmatch(part):
                unknown.append(part.strip())
    words = re.sub(r"[(\[][^()\[\]]*[)\]]|[,:@](?!\d)", " ", rest).split()
    if unit := _unit_among(words, rates_only=bool(stated)):
        stated.append(unit)
    left_over = [*unknown, *words]
    if "%" in left_over and stated and stated[0] == Unit(stated[0].time, True):
        stated[0] = Unit(stated[0].time, True, -2, is_percent=True)
        left_over.remove("%")
    elif len(stated) > 1 and stated[1].is_percent and stated[0] == Unit(stated[1].time, True):
        del stated[0]  # as in AFR (% per year)
    has_unknown_unit = _UNIT_LIKE.search(" ".join(left_over)) or (unknown and not stated)
    return replace(
        sense,
        unit=next(iter(stated), None),
        unknown_unit=" ".join(unknown or left_over) if has_unknown_unit else "",
        other_unit=next((unit for unit in stated if unit != stated[0]), None),
        has_extra_words=bool(re.search(r"\w", " ".join(left_over))),
    )


def _unit_among(words: list[str], *, rates_only: bool) -> Unit | None:
    """Finds the longest run of words that is a unit, and removes that run from `words`."""
    for length in range(len(words), 0, -1):
        for first in range(len(words) - length + 1):
            phrase = " ".join(words[first : first + length])
            if phrase in ("annual", "annualized", "annualised", "yearly"):
                phrase = "per year"
            unit = None if phrase in ("a", "an", "d", "s", "y", "tag") else unit_of(phrase)
            if unit and (unit.is_rate or not rates_only):
                del words[first : first + length]
                return unit
    return None
