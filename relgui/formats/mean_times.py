"""Recognises names that stand for a mean time, so that the number is not taken as a rate."""

import re

_NAME = re.compile(
    r"(?i)(?:mtt[a-z]{1,2}|mtb[a-z]{1,2}|mdt|mut|mrt|ttf|ttr|tmef|tmpr)(?:[_ ]\w+|\d+)?|"
    r"\w+[_ ](?:mtt[fr]|mtbf|mdt)|"
    r"mean[_ ]?(?:\w+[_ ])?(?:time|life|duration)(?:[_ ]?(?:to|between)[_ ]?\w+)?|"
    r"(?:repair|down|up|life|recovery|restoration)[_ ]?time|time[_ ]to[_ ]\w+"
)


def is_mean_time(name: str) -> bool:
    """Whether a name stands for a mean time. True for MTTF, MTTR_pump, MDT and “repair time”. False
    for λ_MTTF and “MTTF rate”."""
    is_rate = re.search(r"(?i)rate|λ|μ|lambda|inv|(?<![a-z])mu(?![a-z])", name)
    return len(name) < 60 and bool(_NAME.fullmatch(name)) and not is_rate
