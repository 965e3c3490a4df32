"""Numbers in sentences. A value and its limits always have the same decimals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from squaretab import Table
from squaretab_reports.content.page_one.facts.measures import Reading, Scale
from squaretab_reports.words import METHOD_NAMES, count_text, p_phrase, with_minus_sign

MAX_EXTRA_DECIMALS = 4
MIN_STEPS_IN_INTERVAL = 2  # of the last decimal, so that the value can show between its limits
MIN_SUBJECTS_FOR_PERCENT = 20  # of fewer, the count says it all
COMMON_NOUNS = ("Sign ", "Exact ", "Score ", "Likelihood", "Permutation ")


@dataclass(frozen=True)
class Format:
    """How a value and its limits are written.

    They get `decimals`, and more if one of them would otherwise be rounded to a landmark, such as
    the model's value, or if the interval would be lost in rounding.
    """

    decimals: int | None  # None: as many as give two significant digits
    factor: int = 1
    suffix: str = ""  # after each number
    unit: str = ""  # after the value alone
    landmarks: Sequence[float] = (0,)
    max_decimals: int = 12  # for those two digits
    is_ratio: bool = False

    def write(self, value: float, *limits: float) -> list[str]:
        decimals = self.decimals_for(value, *limits)
        texts = []
        for number in (value, *limits):
            # A tie must round one way however it was computed, as 86/400 or as 1 - 314/400.
            scaled = float(f"{self.factor * number:.12g}")
            rounded = round(scaled, decimals) + 0.0  # never -0
            texts.append(with_minus_sign(f"{rounded:,.{decimals}f}") + self.suffix)
        return [texts[0] + self.unit, *texts[1:]]

    def decimals_for(self, value: float, *limits: float) -> int:
        numbers = [self.factor * number for number in (value, *limits)]
        fewest = self._two_digits(numbers) if self.decimals is None else self.decimals
        for decimals in range(fewest, fewest + MAX_EXTRA_DECIMALS):
            if self._keeps_apart(numbers, decimals):
                return decimals
        return fewest + MAX_EXTRA_DECIMALS

    def _two_digits(self, numbers: Sequence[float]) -> int:
        """Of a ratio's smallest number. Otherwise of the value, or its margin if that is more."""
        sizes = [abs(number) for number in numbers if 0 < abs(number) < math.inf]
        if not sizes:
            return 0
        margin = (max(numbers) - min(numbers)) / 2
        size = min(sizes) if self.is_ratio or margin == math.inf else max(abs(numbers[0]), margin)
        return min(max(1 - math.floor(math.log10(size)), 0), self.max_decimals)

    def _keeps_apart(self, numbers: Sequence[float], decimals: int) -> bool:
        landmarks = [self.factor * landmark for landmark in self.landmarks]
        for number, landmark in product(numbers, landmarks):
            is_landmark = math.isclose(number, landmark, abs_tol=1e-11)
            if not is_landmark and round(number, decimals) == round(landmark, decimals):
                return False
        width = max(numbers) - min(numbers)
        return not 1e-11 < width < MIN_STEPS_IN_INTERVAL * 10.0**-decimals


PERCENT = Format(None, 100, suffix="%", landmarks=(0, 1, -1), max_decimals=1)
POINTS = Format(None, 100, unit="\xa0points", max_decimals=1)


def format_for(scale: Scale, decimals: int) -> Format:
    if scale.info.wording.percent:
        return POINTS if scale.shown_as == "points" else PERCENT
    null_value = scale.null_value or 0
    if scale.is_ratio:
        return Format(None, landmarks=(0, null_value), is_ratio=True)
    return Format(decimals, landmarks=(null_value,))


def share_text(share: float) -> str:
    """'96%', '8.9%' and '5%'."""
    return PERCENT.write(share)[0].replace(".0%", "%")


def bare_amount(table: Table, amount: float) -> str:
    """A count or an amount. Weights and shares count nobody, so they give a share."""
    if table.cells in ("counts", "amounts"):
        return with_minus_sign(count_text(round(amount, 6)))
    return share_text(amount / table.counts.sum())


def amount_text(table: Table, amount: float) -> str:
    """With its unit, if it has one."""
    number = bare_amount(table, amount)
    return f"{number}\xa0{table.unit}" if table.cells == "amounts" and table.unit else number


def amount_of_whole(table: Table, amount: float) -> str:
    """As `amount_text`, where a bare share could be taken for one of something else."""
    words = amount_text(table, amount)
    return words if table.cells in ("counts", "amounts") else f"{words} of the whole"


def amount_with_share(table: Table, amount: float) -> str:
    """'192 (96%)'."""
    is_tiny_sample = table.n is not None and table.n < MIN_SUBJECTS_FOR_PERCENT
    if table.cells not in ("counts", "amounts") or is_tiny_sample or not amount:
        return amount_text(table, amount)
    return f"{amount_text(table, amount)} ({share_text(amount / table.counts.sum())})"


def value_and_details(reading: Reading, form: Format) -> tuple[str, str]:
    """'72%', and ' (95% interval 45% to 88%; p < 0.001)'."""
    value, *limits = form.write(reading.value, *(reading.limits or ()))
    details = ["corrected for bias"] if reading.corrected_for_bias else []
    if limits:
        method = "" if reading.method == "calibrated" else f"{METHOD_NAMES[reading.method]} "
        details.append(f"{level_text(reading.level)} {method}interval {limits[0]} to {limits[1]}")
    details.append(test_text(reading.test, reading.pvalue, reading.adjusted))
    if reading.exact_pvalue is not None:
        details.append(f"exact {p_phrase(reading.exact_pvalue)}")
    return value, in_brackets(*details)


def level_text(level: float) -> str:
    """'95%', '98.3%' and '99.92%'."""
    return Format(1, 100, suffix="%", landmarks=(1,)).write(level)[0].replace(".0%", "%")


def test_text(test: str, pvalue: float | None, adjusted: bool) -> str:
    """The p-value, after the name of its test if that is known."""
    if pvalue is None:
        return ""
    phrase = f"adjusted {p_phrase(pvalue)}" if adjusted else p_phrase(pvalue)
    if not test:
        return phrase
    if test.startswith(COMMON_NOUNS):  # any other title may start with a person's name
        test = test[0].lower() + test[1:]
    return f"{test}, {phrase}"


def in_brackets(*parts: str) -> str:
    inside = "; ".join(filter(None, parts))
    return f" ({inside})" if inside else ""
