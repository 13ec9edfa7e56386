"""Writes the results of an analysis as JSON for other programs.

Numbers keep full double precision. Infinity is written as "inf", and an undefined value as null.
"""

import json
import math
from collections.abc import Mapping

from relgui.analysis.findings import Findings


def _portable(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _portable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_portable(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def as_json(findings: Findings, *, ascii_only: bool = False) -> str:
    return json.dumps(_portable(findings.data), indent=2, ensure_ascii=ascii_only, allow_nan=False)
