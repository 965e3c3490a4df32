"""How the tables were sampled, in words."""

from collections.abc import Iterator, Sequence

from squaretab import Table
from squaretab.writing import listing
from squaretab_reports.words import count_text, plural, range_text

_REPLICATE_METHODS = {
    "jk1": "jackknife",
    "jk2": "paired jackknife",
    "brr": "balanced half-sample",
    "fay": "Fay",
    "sdr": "successive-difference",
    "bootstrap": "bootstrap",
}


def complex_tables(tables: Sequence[Table]) -> list[Table]:
    """Those that have weights or a design."""
    return [table for table in tables if table.n is not None and not table.sampling.simple]


def design_of(table: Table) -> str:
    """'weights, and 15 clusters in 3 strata'."""
    design = table.sampling.design
    parts = ["weights"] if table.cells == "weights" else []
    if design is None:
        return listing(parts) or "a simple random sample"
    if design.method == "replicates":
        kind = _REPLICATE_METHODS.get(design.replicate_method, "")
        return f"{design.replicates} {kind} replicate weights".replace("  ", " ")
    strata = f"{design.strata:,} strata" if design.strata > 1 else ""
    if design.method == "clusters":
        parts.append(" in ".join(filter(None, [plural(design.clusters, "cluster"), strata])))
    else:
        parts.append(strata or "one stratum")
    return listing(parts)


def in_brief(tables: Sequence[Table]) -> str:
    """For page one."""
    weighted = complex_tables(tables)
    if not weighted:
        return ""
    designs = {(design_of(table), table.sampling.df) for table in weighted}
    if len(designs) > 1 or len(weighted) < len(tables):
        return "The intervals and tests allow for the weights and design of each sample."
    ((design, df),) = designs
    degrees = "" if df is None else f" ({plural(df, 'degree')} of freedom)"
    if df == 0:
        return f"The sample has {design}{degrees}, so there are no intervals or tests."
    sentence = f"The sample has {design}{degrees}, which the intervals and tests allow for."
    samplings = [table.sampling for table in weighted if table.sampling.effective_size]
    if not samplings:
        return sentence
    effect = range_text([each.design_effect or 0.0 for each in samplings], "{:.1f}".format)
    size = range_text([round(each.effective_size or 0) for each in samplings], count_text)
    return f"{sentence} The design effect is {effect}, and the effective size {size}."


def methods(tables: Sequence[Table]) -> Iterator[str]:
    weighted = complex_tables(tables)
    kinds = {table.sampling.design.method if table.sampling.design else "" for table in weighted}
    if any(table.cells == "amounts" for table in tables):
        yield "Amounts are described as they stand."
    if any(table.n is not None and table.sampling.simple for table in tables):
        rest = "of tables with no weights or design " if weighted else ""
        yield f"Standard errors {rest}are by the delta method under multinomial sampling."
    if any(table.panel and table.n is not None for table in tables) and len(tables) > 1:
        yield "Comparisons of waves or raters allow for the subjects that their tables share."
    if "" in kinds:
        yield "For weighted tables, errors are linearised with the subjects as independent."
    if kinds & {"clusters", "strata"}:
        yield (
            "Under the survey design, errors are by Taylor linearisation, with the primary "
            "sampling units taken as drawn with replacement within strata, and no "
            "finite-population correction. The degrees of freedom are the number of those units "
            "less that of strata."
        )
    if "replicates" in kinds:
        yield (
            "With replicate weights, the covariance of the cells is that of the replicates about "
            "the full-sample shares, on one degree of freedom fewer than there are replicates."
        )
    if kinds - {""}:
        yield (
            "Intervals use t on these degrees of freedom. Tables from one survey are domains of "
            "its design, and their differences allow for the sample that they share."
        )
    if weighted:
        yield (
            "The design effect is the mean over the cells of their variance against that of a "
            "simple random sample, and the effective size is n divided by it."
        )
