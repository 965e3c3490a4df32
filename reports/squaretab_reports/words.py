"""Small pieces of English, and numbers that need no setting to be written."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from squaretab_reports.document import Span, Text, text

Limits = tuple[float, float]
METHOD_NAMES = {
    "wald": "Wald",
    "loglog": "log-log",
    "bootstrap": "bootstrap",
    "calibrated": "calibrated",
}
STATUS_WORDS = {"undefined": "undefined", "not_applicable": "n/a", "failed": "failed"}
LEAST_P = 0.001
_NUMBERS = "no one two three four five six seven eight nine".split()  # noqa: SIM905


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def isolated(label: str) -> str:
    """After right-to-left text, a mark keeps the next numbers and brackets out of its run."""
    leftward = any(unicodedata.bidirectional(c) in ("R", "AL") for c in label)
    return f"{label}\N{LEFT-TO-RIGHT MARK}" if leftward else label


def spelt(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"


def plural(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def signed(number: str) -> str:
    """With a minus sign in place of the hyphen."""
    return number.replace("-", "−").replace("Infinity", "∞").replace("inf", "∞")


def count_text(count: float | None) -> str:
    if count is None:
        return "–"
    if count == int(count):
        return f"{count:,.0f}"
    return f"{count:,.6g}" if count < 1e5 else f"{count:,.1f}"


def hundredths(share: float) -> str:
    """A share out of 100. What is neither none nor all is never rounded to either."""
    if not math.isfinite(share):
        return signed(str(share))
    for decimals in range(5):
        words = f"{100 * share:.{decimals}f}"
        if abs(float(words)) not in (0, 100) and (decimals or abs(share) >= 0.01):
            return signed(words)
    return signed(f"{100 * share + 0.0:.0f}").replace("−0", "0")


def percent(share: float) -> str:
    return f"{hundredths(share)}%"


def p_text(pvalue: float | None) -> str:
    if pvalue is None:
        return "–"
    return f"<{LEAST_P}" if pvalue < LEAST_P else f"{pvalue:.3f}"


def p_phrase(pvalue: float | None) -> str:
    if pvalue is None:
        return ""
    if pvalue > 1 - LEAST_P:
        return f"p\xa0>\xa0{1 - LEAST_P}"
    return f"p\xa0<\xa0{LEAST_P}" if pvalue < LEAST_P else f"p\xa0=\xa0{pvalue:.3f}"


def df_text(df: float | None) -> str:
    return "–" if df is None else f"{round(df, 1):,g}"


def parameter_text(value: object) -> str:
    return signed(f"{value:.12g}") if isinstance(value, float | int) else str(value)


def subscripted(symbol: str) -> Text:
    base, _, index = symbol.partition("_")
    return text(base, Span(index, "sub")) if len(base) <= 2 else text(symbol)


def span_of(values: Sequence[float], write: Any) -> str:
    """'3 to 7', or '3' if they are all written alike."""
    low, high = write(min(values)), write(max(values))
    return low if low == high else f"{low} to {high}"


def grouped(items: Iterable[tuple[Any, Any]]) -> dict[Any, list[Any]]:
    """The distinct values under each key, in the order of first appearance."""
    groups: dict[Any, dict[Any, None]] = defaultdict(dict)
    for name, value in items:
        groups[name][value] = None
    return {name: list(values) for name, values in groups.items()}
