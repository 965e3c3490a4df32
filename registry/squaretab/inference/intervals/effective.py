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
DISTRUST = 1.3
LARGEST_GAIN = 1e4  # of a measure's effective size over the cells'


def effective_sample(measure: Measure, table: Table) -> tuple[Observation, float | None]:
    """The table's shares at its effective size, and the df of the measure's error."""
    sampling = table.sampling
    n = sampling.effective_size
    if n is None:
        raise NoInterval("the design shows no variation in the cells")
    # Rounded, so that the seed does not depend on the order in which weights were added up.
    counts, movers_only = np.round(table.probabilities * n, 6), diagonal_absent(table)
    first = delta.linear(measure, table.probabilities[None])
    variance, df = sampling.cautious_variance(first.influence[0])
    if np.isnan(first.sd[0]) or not variance > 0:
        return Observation(counts, movers_only), sampling.effective_df
    own = min(float(first.sd[0]) ** 2 / variance, LARGEST_GAIN * n)
    if own > n:
        own = max(own / DISTRUST, n)
    return Observation(counts, movers_only, own if own != n else None), df
