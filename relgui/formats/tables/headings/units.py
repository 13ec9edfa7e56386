"""The unit in a heading: (1/h), per year, [FIT], h⁻¹, per 10^6 hours, (days)."""

import re
import unicodedata
from dataclasses import replace
from decimal import Decimal

from relgui.formats.column_meanings import FIT, PER_MILLION_HOURS, Unit
from relgui.model import units

_FOREIGN = {
    "min": "minuten minutos minuti мин 分 分钟",
    "h": "std stunde stunden heure heures hora horas ora ore uur uren timmar godz ч час часов часы "
    "小时 時間 시간",
    "day": "tag tage tagen jour jours día días dia dias giorno giorni dag dagen dni сут дней 天 日",
    "week": "woche wochen semaine semaines semana semanas",
    "month": "monat monate monaten mois mes meses mese mesi maanden мес",
    "year": "a annum jahr jahre jahren an ans année années año años ano anos anno anni jaar år "
    "rok lat год года лет 年",
}
_WORDS = {word: unit for unit, words in _FOREIGN.items() for word in words.split()}
_WORDS |= {"hourly": "h", "daily": "day", "weekly": "week", "monthly": "month"}
_WORDS |= dict.fromkeys(("yearly", "annually", "annual"), "year")
_NAMED = {"million": "1e6", "mio": "1e6", "billion": "1e9", "thousand": "1e3", "%": "1e-2"}
# Only powers of ten, so that no digit changes.
_POWER = r"1e[-+]?\d\d?|1(?:[ ,.]?000)+|100|10|1|million|mio|billion|thousand|%"
_EVENTS = r"(?:failures?|fails|events?|repairs?|transitions?|occurrences?|ausfälle|pannes|fallos|f)"
_MANY = re.compile(rf"(?:({_POWER})s?(?: of)? ?|(k)(?=h)|(m)(?=h))([^\W\d]+)")
_RATE = re.compile(rf"(?:({_POWER}) ?)?(?:{_EVENTS} ?)?/ ?(?:({_POWER}) ?)?([^\W\d]+)")
_INVERSE = re.compile(rf"(?:({_POWER}) ?)?([^\W\d]+) ?\^?\(?-1\)?")


def _power(text: str | None) -> int:
    return Decimal(_NAMED.get(text or "", re.sub(r"[ ,.]", "", text or "1"))).adjusted()


def _time(word: str) -> str | None:
    return units.time_unit(word) or _WORDS.get(word)


def folded(text: str) -> str:
    """Returns the text in lower case and with single spaces. Superscripts become powers, as in
    10^6."""
    raised = re.sub(r"(?<![⁰¹²³⁴-⁹⁻^])(?=[⁰¹²³⁴-⁹⁻])", "^", text)
    return " ".join(unicodedata.normalize("NFKC", raised).lower().split())


def unit_of(text: str) -> Unit | None:
    plain = folded(text).replace("−", "-").replace("_", " ")
    plain = re.sub(r"^(?:in|en|units? of) |^[x×*] ?|\.$", "", " ".join(plain.split()))
    plain = re.sub(r"\b(?:per|pro|par|por|je)\b", "/", plain)
    plain = re.sub(r"\b10(?:\^|\*\*|(?=-))\(?([-+]?\d+)\)?", r"1e\1", plain)
    plain = re.sub(r"(?<![\w.])e(?=[-+]?\d)", "1e", plain)
    if re.fullmatch(r"\[?hh?\]?:mm(?::ss)?|mm?:ss", plain):
        return Unit("h" if "h" in plain else "min", False)
    if plain in ("p.a", "p. a"):
        return Unit("year", True)
    if plain in ("fit", "fits", "fpmh"):
        return PER_MILLION_HOURS if plain == "fpmh" else FIT
    if (match := _RATE.fullmatch(plain)) and (time := _time(match[3])):
        return Unit(time, True, _power(match[1]) - _power(match[2]), match[1] == "%")
    if (match := _INVERSE.fullmatch(plain)) and (time := _time(match[2])):
        return Unit(time, True, _power(match[1]))
    if time := _time(plain):
        return Unit(time, False)
    if (match := _MANY.fullmatch(plain)) and match[1] != "%" and (time := _time(match[4])):
        return Unit(time, False, 3 if match[2] else 6 if match[3] else _power(match[1]))
    return None


def mentions_unit(text: str) -> bool:
    return any(len(word) > 2 and unit_of(word) for word in re.findall(r"[^\W\d]+", text[:300]))


def has_other_numbers(text: str, unit: Unit | None) -> bool:
    """Whether the text has a number that is no part of the unit, as “per year, ×1000” has."""
    plain = re.sub(r"(?<![\d.])1 ?/|(?<=[^\W\d]) ?\^?\(?(?:-1|⁻¹)", " ", text[:300])
    numbers = re.findall(r"[\d⁰¹²³⁴-⁹][\d⁰¹²³⁴-⁹,.^eE+⁻-]*", plain)
    return len(numbers) > (1 if unit and unit.power and "fit" not in plain.lower() else 0)


def time_in_title(title: str) -> Unit | None:
    """The unit of time in a title such as “All times in days” or “Time unit: days”."""
    match = re.search(
        r"(?i)\b(?:(?:times|values|durations|zeiten)(?: are| given)*[ ,:(\[]+(?:in )?|"
        r"time unit[ :=]+|unit of time[ :=]+)([^\W\d]+)[)\].]*$",
        title.strip(),
    )
    unit = unit_of(match[1]) if match else None
    return unit if unit and not unit.is_rate else None


def unit_in_title(title: str) -> Unit | None:
    """The unit of rates in a title such as “Transition rates per year”."""
    after_word = re.search(
        r"(?i)\b(?:rates?|generator|matrix|Q)\b(?: are| given)*[ ,:(\[]+([^()\[\]]{1,30})", title
    )
    bracket = re.search(r"[(\[]([^()\[\]]{1,30})[)\]]", title)
    named = re.fullmatch(r"(?i)(?:time |rate )?units?(?: of time)?[ :=]+(.{1,30})", title.strip())
    if unit := named and unit_of(named[1]):
        return replace(unit, is_rate=True)
    tried = (unit_of(match[1]) for match in (after_word, bracket) if match)
    return next((unit for unit in tried if unit and unit.is_rate), None)
