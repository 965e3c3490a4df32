"""The simple random sample that stands for a weighted or clustered one in a simulation."""

import numpy as np

from squaretab.inference.common import delta
from squaretab.inference.common.applicability import diagonal_absent
from squaretab.inference.common.resample import NoInterval
from squaretab.inference.intervals.calibrate import Observation
from squaretab.plugins.measure import Measure
from squaretab.table.table import Table

# A measure's own design effect is noisy, and is low just when the sample has missed a heavy
# subject or an odd cluster. So it is raised towards the cells' mean one, by this factor at most.
MAX_INFLATION = 1.3
MAX_SIZE_RATIO = 1e4  # of a measure's effective size to that of the cells


def effective_sample(measure: Measure, table: Table) -> tuple[Observation, float | None]:
    """The table's shares at its effective size, and the df of the measure's error."""
    sampling = table.sampling
    n = sampling.effective_size
    if n is None:
        raise NoInterval("the design shows no variation in the cells")
    # Rounded, so that the seed does not depend on the order in which weights were added up.
    counts = np.round(table.probabilities * n, 6)
    movers_only = diagonal_absent(table)
    linearised = delta.linear(measure, table.probabilities[None])
    variance, df = sampling.cautious_variance(linearised.influence[0])
    if np.isnan(linearised.sd[0]) or not variance > 0:
        return Observation(counts, movers_only), sampling.effective_df
    measure_size = min(float(linearised.sd[0]) ** 2 / variance, MAX_SIZE_RATIO * n)
    if measure_size > n:
        measure_size = max(measure_size / MAX_INFLATION, n)
    return Observation(counts, movers_only, measure_size if measure_size != n else None), df
