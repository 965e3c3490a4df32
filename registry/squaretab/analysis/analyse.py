"""st.analyse: from Python's arguments to an Analysis."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from squaretab.analysis.house_style import house_style
from squaretab.analysis.plan import plan_of
from squaretab.analysis.plugin_faults import warn_of_plugins
from squaretab.analysis.python_tables import tables_of
from squaretab.analysis.run import run
from squaretab.analysis.workers.workers import Workers
from squaretab.errors import unknown
from squaretab.inference.common.standalone import warn_of_alphabetical_order
from squaretab.plugins.registry import load_registry
from squaretab.reading.options import ReadOptions
from squaretab.results.analysis import Analysis
from squaretab.results.settings import Presentation, Settings, grid_of, requests_of, several
from squaretab.table.table import Table

File = str | os.PathLike[str]

PRESENTATION_KEYS = ("title", "author", "date", "decimals", "paper", "sections", "brief")
READING_KEYS = ("name", *(field.name for field in fields(ReadOptions)))


def analyse(
    tables: Any,
    measures: Any = None,
    *,
    study: Any = None,
    better: Any = None,
    families: str | Sequence[str] | None = None,
    params: Mapping[str, Any] | None = None,
    joint: Sequence[Sequence[str]] | None = None,
    models: Any = None,
    tests: Any = None,
    intervals: str | Sequence[str] = ("wald", "calibrated"),
    level: float = 0.95,
    seed: int | None = None,
    series: bool = False,
    series_order: str | Sequence[Any] | None = None,
    reference: Any = None,
    plugins: File | Sequence[File] = (),
    jobs: int = 1,
    scheduler: Any = None,
    stylesheet: File | None = None,
    templates: File | None = None,
    logo: File | None = None,
    **options: Any,
) -> Analysis:
    """Analyse tables: measures, their differences and trends, fits, tests and verdicts.

    The arguments are the keys of a YAML analysis.

    Parameters
    ----------
    tables : Table, array, data frame or path; or a list of these, or a mapping from names to them
    measures : str, Measure or list, optional
        Names, classes or instances, or mappings such as ``{"kappa": {"weights": "linear"}}``.
        By default the study's, or without one all that are registered; "all" asks for those.
    study : str or Study, optional
        The kind of study, which sets the leading question, the words of page one, and the default
        measures, models and tests. `squaretab studies` lists them.
    better : str, optional
        The category at the better or higher end of the scale. It declares the order too.
    families : str or list of str, optional
        Families whose measures follow those that are named.
    params : mapping, optional
        Values of parameters, for each measure that has them. A list gives one estimate each.
    joint : list of lists of str, optional
        Measures to give a joint region for. By default the registered vectors.
    models, tests : str or list, optional
        Models to fit and tests to run. By default all that are registered; ``[]`` for none.
    intervals : str or list of str
        Any of "wald", "loglog", "bootstrap" and "calibrated".
    level : float
        The confidence level.
    seed : int, optional
        Fixes all that is random. The default is fixed too.
    series : bool
        Take the tables as ordered, and give trends.
    series_order : list, optional
        The names of the tables in the order of the series.
    reference : str or Table, optional
        Compare each table with this one, in place of every pair.
    plugins : path or list of paths
        Plugin files to load beside the installed plugins.
    jobs : int
        Processes to use; -1 for one on each core.
    scheduler : str or distributed.Client, optional
        A Dask cluster to run on.
    stylesheet, templates, logo : path, optional
        A house style: a CSS file, a folder of templates, and a picture.
    **options
        How reports look: title, author, date, decimals, paper, sections and brief. And how each
        of `tables` is read: all the options of `read`, such as rows, columns, by and order.

    Returns
    -------
    Analysis
        The results. Its `save` writes them as a report or as JSON.

    Examples
    --------
    >>> arms = {"drug": [[20, 16], [3, 30]], "placebo": [[22, 7], [6, 31]]}
    >>> analysis = st.analyse(arms, "net_change", title="Pilot")
    >>> round(analysis.differences[0].value, 3)
    0.173
    >>> analysis.save("pilot.md")

    From a data frame with a line for each subject:

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"before": [1, 1, 2, 1], "after": [2, 1, 2, 2]})
    >>> st.analyse(frame, "net_change", rows="before", columns="after").estimates[0].value
    0.5
    """
    presentation, reading = _split_options(options)
    house = (Path(path) if path else None for path in (stylesheet, templates, logo))
    style, files = house_style(*house)
    settings = Settings(
        measures=requests_of(measures),
        families=None if families is None else several(families),
        params=grid_of(params),
        joint=None if joint is None else tuple(tuple(map(_name, several(j))) for j in joint),
        models=None if models is None else several(models),
        tests=None if tests is None else several(tests),
        intervals=several(intervals),
        level=level,
        seed=seed,  # type: ignore[arg-type]
        series=series,
        series_order=() if series_order is None else several(series_order),
        reference=reference.name if isinstance(reference, Table) else reference,
        study=study,
        better=better,
        report=Presentation(**presentation, **style),
    )
    registry = load_registry(several(plugins))
    plan = plan_of(settings, registry)
    analysis = run(tables_of(tables, reading), plan, registry, Workers(jobs, scheduler), files)
    warn_of_plugins(analysis.notes)
    warn_of_alphabetical_order(analysis.tables)
    return analysis


def _split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that say how reports look, and those that say how tables are read."""
    presentation, reading = {}, {}
    for key, value in options.items():
        if key in PRESENTATION_KEYS:
            presentation[key] = value
        elif key in READING_KEYS:
            reading[key] = value
        else:
            named = analyse.__kwdefaults__ or ()
            raise unknown("argument", key, [*named, *PRESENTATION_KEYS, *READING_KEYS])
    return presentation, reading


def _name(measure: Any) -> str:
    return str(getattr(measure, "name", measure))
