"""Small pieces of English, and numbers whose format depends on no setting of the report."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

from squaretab.writing import fixed
from squaretab_reports.document import Span, Text, text

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
Limits = tuple[float, float]
METHOD_NAMES = {
    "wald": "Wald",
    "loglog": "log-log",
    "bootstrap": "bootstrap",
    "calibrated": "calibrated",
}
STATUS_WORDS = {"undefined": "undefined", "not_applicable": "n/a", "failed": "failed"}
SMALLEST_P_SHOWN = 0.001
_NUMBER_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def capitalised(words: str) -> str:
    """With the first letter in upper case. Unlike `str.capitalize`, the rest is left alone."""
    return words[:1].upper() + words[1:]


def bidi_isolated(label: str) -> str:
    """A label that cannot turn the numbers and brackets after it from right to left."""
    right_to_left = any(unicodedata.bidirectional(character) in ("R", "AL") for character in label)
    return f"{label}\N{LEFT-TO-RIGHT MARK}" if right_to_left else label


def number_in_words(count: int) -> str:
    """'no' to 'nine', and digits from 10."""
    return _NUMBER_WORDS[count] if count < len(_NUMBER_WORDS) else f"{count:,}"


def plural(count: int, noun: str) -> str:
    """'1 table', '12 tables'."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def with_minus_sign(number: str) -> str:
    """A formatted number, with − for the hyphen and ∞ for infinity."""
    return number.replace("-", "−").replace("Infinity", "∞").replace("inf", "∞")


def common_decimals(numbers: Sequence[float | None], decimals: int) -> int:
    """The decimals for all these numbers: more, if the smallest would otherwise become 0."""
    needed = [len(fixed(number, decimals).partition(".")[2]) for number in numbers]
    return max([decimals, *needed])


def fixed_alike(numbers: Sequence[float | None], decimals: int) -> list[str]:
    """Each number with the same decimals."""
    decimals = common_decimals(numbers, decimals)
    return [with_minus_sign(fixed(number, decimals)) for number in numbers]


def statistic_text(statistic: float | None) -> str:
    return "–" if statistic is None else with_minus_sign(f"{statistic:,.2f}")


def count_text(count: float | None) -> str:
    """A cell or a total, which need not be a whole number."""
    if count is None:
        return "–"
    if count == int(count):
        return f"{count:,.0f}"
    return f"{count:,.6g}" if count < 1e5 else f"{count:,.1f}"


def percentage_points(share: float) -> str:
    """100 times a share, with as many decimals as keep it from being rounded to 0 or to 100."""
    if not math.isfinite(share):
        return with_minus_sign(str(share))
    fewest_decimals = 0 if abs(share) >= 0.01 else 1
    for decimals in range(fewest_decimals, 5):
        points = f"{100 * share:.{decimals}f}"
        if abs(float(points)) not in (0, 100):
            return with_minus_sign(points)
    return with_minus_sign(f"{100 * share + 0.0:.0f}").replace("−0", "0")


def percent(share: float) -> str:
    return f"{percentage_points(share)}%"


def p_text(pvalue: float | None) -> str:
    """A p-value for a cell of a grid: '0.042' or '<0.001'."""
    if pvalue is None:
        return "–"
    return f"<{SMALLEST_P_SHOWN}" if pvalue < SMALLEST_P_SHOWN else f"{pvalue:.3f}"


def p_phrase(pvalue: float | None) -> str:
    """A p-value for a sentence, with spaces that do not break: 'p = 0.042' or 'p < 0.001'."""
    if pvalue is None:
        return ""
    if pvalue > 1 - SMALLEST_P_SHOWN:
        return f"p\xa0>\xa0{1 - SMALLEST_P_SHOWN}"
    if pvalue < SMALLEST_P_SHOWN:
        return f"p\xa0<\xa0{SMALLEST_P_SHOWN}"
    return f"p\xa0=\xa0{pvalue:.3f}"


def df_text(df: float | None) -> str:
    """Degrees of freedom, which may be fractional."""
    return "–" if df is None else f"{round(df, 1):,g}"


def parameter_text(value: object) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(parameter_text, value))})"
    return with_minus_sign(f"{value:.12g}") if isinstance(value, float | int) else str(value)


def subscripted(symbol: str) -> Text:
    """'Φ_S' gets a subscript. A name such as 'odds_of_exit' is left as it is."""
    base, _, subscript = symbol.partition("_")
    return text(base, Span(subscript, "sub")) if len(base) <= 2 else text(symbol)


def range_text(values: Sequence[float], format_value: Callable[[Any], str]) -> str:
    """'3 to 7', or '3' if the least and the greatest value are written alike."""
    low, high = format_value(min(values)), format_value(max(values))
    return low if low == high else f"{low} to {high}"


def group_by(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items that share each key, in the order of first appearance."""
    groups: dict[Key, list[Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)
