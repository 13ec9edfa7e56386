"""Times in the unit that a person would say them in."""

import math

from relgui.analysis.wording.exponents import short_exponent
from relgui.model import units
from relgui.solve.estimates import Estimate

_SPOKEN = ("year", "day", "h", "min", "s")


def friendly_unit(time: float, time_unit: str) -> tuple[str, float]:
    """The largest usual unit in which the time is at least 2, and the factor that converts to
    it."""
    hours = time * float(units.HOURS[time_unit])
    unit = next((unit for unit in _SPOKEN if hours >= 2 * units.HOURS[unit]), "s")
    if (
        not time
        or (time_unit == "ms" and unit == "s" and time < 2000)
        or (time_unit in ("week", "month") and 2 <= time < 24)
    ):
        unit = time_unit
    return unit, float(units.HOURS[time_unit] / units.HOURS[unit])


def friendly_time(time: float, time_unit: str, digits: int = 3, unit: str | None = None) -> str:
    """A time as an expression that reads well: `2.5 years`."""
    unit = unit or friendly_unit(time, time_unit)[0]
    factor = float(units.HOURS[time_unit] / units.HOURS[unit])
    number = f"{float(f'{time * factor:.{digits}g}'):.{max(digits, 6)}g}"
    number = short_exponent(number)
    return f"{number} {unit if number == '1' else units.plural(unit)}"


def friendly_interval(time: float, time_unit: str) -> str:
    """An interval as a schedule would give it: `1 year` or `3 months`, if that is exact."""
    hours = time * float(units.HOURS[time_unit])
    whole = (
        unit
        for unit in ("year", "month", "week")
        if hours and (hours / units.HOURS[unit] * 2).is_integer() and hours >= units.HOURS[unit]
    )
    unit = next(whole, None)
    if unit is None and float(f"{time:.3g}") == time:  # 100 h, and not 4.17 days
        spoken = time * friendly_unit(time, time_unit)[1]
        unit = None if math.isclose(float(f"{spoken:.3g}"), spoken) else time_unit
    return friendly_time(time, time_unit, unit=unit)


def time_as_typed(text: str, time_unit: str) -> str:
    """A time as the user gave it, with the model's unit after a bare number."""
    try:
        number = float(text.replace(",", ".").replace(" ", ""))
    except ValueError:
        return text.strip()
    return f"{text.strip()} {time_unit if number == 1 else units.plural(time_unit)}"


def in_friendly_unit(estimate: Estimate, time_unit: str) -> tuple[Estimate, str] | None:
    if not estimate.is_ordinary:
        return None
    unit, factor = friendly_unit(estimate.value, time_unit)
    return None if unit == time_unit else (estimate.times(factor), units.plural(unit))
