"""A measure over all the raters of a panel, with its error and intervals.

The patterns of ratings are sampled as a table's cells are, so the error is the same g' V g.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import delta
from squaretab.inference.common.applicability import failure, obstacle
from squaretab.inference.common.failures import result_or_failure
from squaretab.plugins.guard import PluginError, guarded, read_only, real_array
from squaretab.plugins.measure import bounds_of, params_of
from squaretab.plugins.multirater import MultiraterMeasure, Ratings
from squaretab.plugins.registry import Origin
from squaretab.results.base import Limits, finite
from squaretab.results.overall_agreement import OverallAgreement
from squaretab.table.labels import label_number
from squaretab.table.overlap import MISSING
from squaretab.table.panel import MIN_OVERALL_RATERS, Panel
from squaretab.table.sampling import NO_VARIATION, Sampling
from squaretab.table.table import Table


def rater_panels(tables: Iterable[Table]) -> Iterator[tuple[Panel, Table]]:
    """Each panel of three raters or more, with the first of its tables."""
    seen = set()
    for table in tables:
        panel = table.panel
        if panel is None or panel.kind != "raters" or panel.id in seen:
            continue
        seen.add(panel.id)
        if len(panel.names) >= MIN_OVERALL_RATERS:
            yield panel, table


def overall_agreement_of(
    panel: Panel,
    table: Table,
    measure: MultiraterMeasure,
    origin: Origin | None,
    methods: Sequence[str],
    level: float,
) -> OverallAgreement:
    """`table` is any of the panel's, for its name and categories. Never raises."""
    low, high = bounds_of(measure, len(table.categories))
    stratum = ", ".join(each.label for each in table.stratum[:-1])
    blank = OverallAgreement(
        table=_panel_name(table),
        measure=measure.name,
        params=params_of(measure),
        intervals=dict.fromkeys(methods),
        level=level,
        df=panel.sampling.df,
        bounds=(finite(low), finite(high)),
        plugin=origin,
        raters=panel.names,
        stratum=stratum,
        n=panel.sampling.n,
    )
    if reason := obstacle(measure, table):
        return replace(blank, status="not_applicable", notes=(reason,))
    sampling = replace(panel.sampling, is_amounts=table.sampling.is_amounts)
    sums = sampling.sums.ravel()
    ratings = Ratings(panel.patterns, sums / sums.sum(), _scores(table), sampling.n or math.inf)
    try:
        return result_or_failure(
            blank, lambda: _estimated(blank, measure, ratings, sampling), "The agreement"
        )
    except PluginError as error:
        return replace(blank, status="failed", notes=(failure(measure, origin, error),))


def _panel_name(table: Table) -> str:
    """The table's name without its pair of raters."""
    before, _, after = str(table.name).rpartition(table.stratum[-1].label)
    return before.rstrip(",: ") + after or "All raters"


def _scores(table: Table) -> Array:
    """The categories' labels, or else their codes, if they are numbers in order; or 1 to r."""
    for texts in filter(None, (table.categories, table.codes)):
        scores = np.array([label_number(text) for text in texts], float)
        if (np.diff(scores) > 0).all() or (np.diff(scores) < 0).all():
            return scores
    return np.arange(1.0, len(table.categories) + 1)


def _evaluated(measure: MultiraterMeasure, ratings: Ratings) -> tuple[float, Array]:
    """The value, and each pattern's influence on it."""
    patterns, shares, scores = map(read_only, ratings[:3])
    with guarded():
        value, gradient = measure.value_and_gradient(Ratings(patterns, shares, scores, ratings.n))
        gradient = real_array(gradient, shares.shape, "gradient")
        return float(real_array(value, (), "value")), gradient - shares @ gradient


def _variance(sampling: Sampling, influences: Array) -> float:
    return max(float(sampling.covariance(influences[None, :, None])[0, 0]), 0)


def _estimated(
    blank: OverallAgreement, measure: MultiraterMeasure, ratings: Ratings, sampling: Sampling
) -> OverallAgreement:
    value, influences = _evaluated(measure, ratings)
    if not math.isfinite(value):
        message = "It has no value on these ratings, as when they are all the same."
        return replace(blank, status="undefined", notes=(Note("undefined", message),))
    if sampling.obstacle:
        note = Note("no_interval", f"There is no error or interval: {sampling.obstacle}.")
        return replace(blank, value=value, notes=(note,))
    intervals, notes = dict(blank.intervals), []
    se: float | None = None
    if (variance := _variance(sampling, influences)) * ratings.n > NO_VARIATION:
        se = math.sqrt(variance)
        margin = delta.critical(blank.level, sampling.df) * se
        intervals["wald"] = value - margin, value + margin
    else:
        message = "Every subject adds the same, so there is no standard error and no Wald interval."
        notes.append(Note("boundary", message))
    if "calibrated" in intervals:
        intervals["calibrated"] = _padded_limits(value, measure, ratings, sampling, blank.level)
    for method in blank.intervals:
        if method not in ("wald", "calibrated"):
            notes.append(Note("no_interval", f"Overall agreement has no {method} interval."))
    intervals = {method: intervals[method] for method in blank.intervals}
    return replace(blank, value=value, se=se, intervals=intervals, notes=tuple(notes))


def _padded_limits(
    value: float, measure: MultiraterMeasure, ratings: Ratings, sampling: Sampling, level: float
) -> Limits | None:
    """t limits, each after adding one subject who pulls the estimate its way.

    Clopper and Pearson's limits for a share add one success or one failure in the same way. It
    keeps the interval open under perfect agreement, and where nobody agreed on a rare category.
    """
    size = min(sampling.effective_size or ratings.n, ratings.n)
    critical = delta.critical(level, sampling.effective_df or max(ratings.n - 1, 1))
    observed = len(ratings.shares)
    limits = []
    for sign, added in zip((-1, 1), _extreme_patterns(ratings), strict=True):
        added_shares = np.full(len(added), 1 / len(added))
        shares = np.append(ratings.shares * size, added_shares) / (size + 1)
        padded = ratings._replace(patterns=np.vstack([ratings.patterns, added]), shares=shares)
        centre, influences = _evaluated(measure, padded)
        variance = size**2 * _variance(sampling, influences[:observed])
        variance += added_shares @ influences[observed:] ** 2
        limits.append(centre + sign * critical * math.sqrt(variance) / (size + 1))
    if not np.isfinite(limits).all():
        return None
    low, high = bounds_of(measure, len(ratings.scores))
    return max(min(*limits, value), low), min(max(*limits, value), high)


def _extreme_patterns(ratings: Ratings) -> tuple[Array, Array]:
    """For each category: a subject whose raters split between it and a far one, and one whose
    raters all choose it. Both have the usual number of ratings.
    """
    r, raters = len(ratings.scores), ratings.patterns.shape[1]
    usual = max(round(ratings.shares @ (ratings.patterns != MISSING).sum(axis=1)), 2)
    unanimous = np.full((r, raters), MISSING, ratings.patterns.dtype)
    unanimous[:, :usual] = np.arange(r)[:, None]
    split = unanimous.copy()
    split[:, : usual // 2] = (split[:, : usual // 2] + r // 2) % r
    return split, unanimous
