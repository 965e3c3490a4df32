"""The test that a verdict on a model rests on."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The p-value against a model in one table that verdicts rest on, before any adjustment.

    Attributes
    ----------
    table : str or None
        The table's name.
    model, title : str
        The model's name, and how a sentence names it. Both are empty for a measure's own test.
    method : str
        The statistic and its reference distribution, in short: "G²", for example.
    statistic, df, pvalue : float
    test : str
        The test's name in words; empty for a model's fit.
    exact_pvalue : float or None
        Where McNemar's χ² rests on ten discordant subjects or fewer, the exact binomial p-value.

    Examples
    --------
    >>> evidence = st.analyse([[59, 6], [16, 80]], "phi_s").evidence[0]
    >>> evidence.model, evidence.test, round(evidence.pvalue, 3)
    ('symmetry', "McNemar's test", 0.033)
    """

    table: str | None
    model: str
    title: str
    method: str
    statistic: float | None = None
    df: float | None = None
    pvalue: float
    test: str = ""
    exact_pvalue: float | None = None

    def _row(self) -> dict[str, Any]:
        return dict(vars(self))
