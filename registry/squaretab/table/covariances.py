"""Covariances over many tables at once, through the clusters or the subjects that they share."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from squaretab.basics import Array
from squaretab.table.design import Scores, Terms
from squaretab.table.sampling import Sampling

CHUNK_SIZE = 2**22  # scores that are multiplied at once


def covariance_across(samplings: Sequence[Sampling], gradients: Sequence[Array]) -> Array:
    """Of one estimate on each table, from its r×r gradient. No table may have an obstacle."""
    scores_by_sample: defaultdict[str, dict[int, Scores]] = defaultdict(dict)
    variances = []
    for k, (sampling, gradient) in enumerate(zip(samplings, gradients, strict=True)):
        variances.append(sampling.covariance(gradient[None])[0, 0])
        for sample, terms in sampling.shared_terms().items():
            scores_by_sample[sample][k] = terms.scores(sampling.influences(gradient[None]))
    covariance = np.zeros((len(samplings), len(samplings)))
    for scores in scores_by_sample.values():
        covariance[np.ix_(list(scores), list(scores))] += _products(list(scores.values()))
    np.fill_diagonal(covariance, variances)
    return covariance


def _products(tables: list[Scores]) -> Array:
    """Σ factor · score · score for every two tables, a range of terms at a time."""
    products = np.zeros((len(tables), len(tables)))
    terms = max(table.terms.max(initial=0) for table in tables) + 1
    width = min(terms, max(CHUNK_SIZE // len(tables), 1))
    for start in range(0, terms, width):
        values, factors = np.zeros((len(tables), width)), np.zeros(width)
        for k, table in enumerate(tables):
            inside = slice(*np.searchsorted(table.terms, [start, start + width]))
            positions = table.terms[inside] - start
            values[k, positions], factors[positions] = (
                table.values[0, inside],
                table.factors[inside],
            )
        products += (values * factors) @ values.T
    return products


def cell_covariance(samplings: Sequence[Sampling]) -> Array:
    """Of the shares of all the cells: table after table, and each along its rows."""
    offsets = np.cumsum([0, *(sampling.sums.size for sampling in samplings)])
    moments = np.zeros((offsets[-1], offsets[-1]))
    terms_by_sample: defaultdict[str, list[tuple[int, Terms]]] = defaultdict(list)
    for offset, sampling in zip(offsets, samplings, strict=False):
        for sample, terms in sampling.shared_terms().items():
            terms_by_sample[sample].append((offset, terms))
        if sampling.panel_pair is None:  # in a panel, the patterns' terms add up to this
            cells = offset + np.arange(sampling.sums.size)
            moments[cells, cells] = sampling.own.ravel()
    for tables in terms_by_sample.values():
        moments += _second_moments(tables, len(moments))
    # A cell's influence is its indicator less its share, so each axis is multiplied by I - p 1'.
    for start, stop, sampling in zip(offsets, offsets[1:], samplings, strict=False):
        p = sampling.sums.ravel() / sampling.sums.sum()
        moments[start:stop] -= np.outer(p, moments[start:stop].sum(axis=0))
        moments[:, start:stop] -= np.outer(moments[:, start:stop].sum(axis=1), p)
    return moments


def _second_moments(tables: list[tuple[int, Terms]], cells: int) -> Array:
    """T' F T, where T has a row for each term, and each table's cells start at its offset."""
    from scipy.sparse import csr_array

    term = np.concatenate([terms.term for _, terms in tables])
    cell = np.concatenate([offset + terms.cell for offset, terms in tables])
    share = np.concatenate([terms.share for _, terms in tables])
    factor = np.concatenate([terms.factor for _, terms in tables])
    shape = term.max(initial=0) + 1, cells
    plain, scaled = (csr_array((each, (term, cell)), shape) for each in (share, share * factor))
    if 10 * plain.nnz > shape[0] * cells:  # as replicates are: a dense product is then faster
        return plain.toarray().T @ scaled.toarray()
    return (plain.T @ scaled).toarray()
