"""How the slope of a trend is written."""

import math

from squaretab_reports.view import View
from squaretab_reports.words import with_minus_sign

PERIODS = ("year", "month", "week", "day")  # columns whose name is their unit


def per_unit(view: View) -> str:
    """'per year', 'per step' or 'per unit of Dose'."""
    unit = view.analysis.comparisons.unit
    if unit is None:
        return "per step"
    return f"per {unit.lower()}" if unit.lower() in (*PERIODS, "unit") else f"per unit of {unit}"


def slope_text(value: float, scale: float) -> str:
    """With as many decimals as give `scale` two digits: a slope's size depends on its unit."""
    decimals = 1 - math.floor(math.log10(scale)) if 0 < scale < math.inf else 2
    return with_minus_sign(f"{value:.{max(decimals, 0)}f}")
