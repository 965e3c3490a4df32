"""Agreement over all the raters of a panel."""

from dataclasses import dataclass
from typing import Any

from squaretab.results.estimates import Estimate


@dataclass(frozen=True, kw_only=True)
class OverallAgreement(Estimate):
    """One measure over three raters or more. `table` names their file and stratum."""

    raters: tuple[str, ...] = ()
    stratum: str = ""  # empty unless the file was split
    n: int | float | None = None  # the subjects who have a rating

    def _row(self) -> dict[str, Any]:
        return {"table": self.table, "raters": len(self.raters), "n": self.n} | super()._row()
