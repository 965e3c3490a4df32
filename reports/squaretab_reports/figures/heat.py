"""Heat maps of a table's cells, and of each cell's excess over its mirror image.

Only the larger cell of a pair is shaded, so one ramp from light to dark tells all, in grey too.
"""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from squaretab import Array, Table
from squaretab_reports.figures import canvas
from squaretab_reports.figures.canvas import GREY, WIDTH

MOST_VECTOR = 30  # categories; a larger map is a bitmap, and has no labels
Cells = Sequence[tuple[int, int]]


def _maps(table: Table) -> list[tuple[Array, str]]:
    counts = table.counts.astype(float)
    return [(counts, "Greys"), (np.maximum(counts - counts.T, 0), "Blues")]


def _shade(
    axes: Axes, values: Array, ramp: str, left: float = 0, top: float = 0, side: float = 0
) -> None:
    """Darkness follows the square root, or a heavy diagonal would hide everything else."""
    r = len(values)
    side = side or r
    depth = 0.9 * np.sqrt(values / (values.max() or 1))
    x, y = (start + np.linspace(0, side, r + 1) for start in (left, top))
    if r <= MOST_VECTOR:
        axes.pcolormesh(x, y, np.ma.masked_equal(depth, 0), cmap=ramp, vmin=0, vmax=1)
    else:
        step = math.ceil(r / 500)  # a block of cells shows its darkest
        starts = np.arange(0, r, step)
        depth = np.maximum.reduceat(np.maximum.reduceat(depth, starts), starts, axis=1)
        extent = (x[0], x[-1], y[-1], y[0])
        axes.imshow(
            depth, cmap=ramp, vmin=0, vmax=1, extent=extent, interpolation="none", aspect="auto"
        )
    axes.plot(x[[0, -1, -1, 0, 0, -1]], y[[0, 0, -1, -1, 0, -1]], color=GREY, lw=0.4, clip_on=False)


def _dots(
    axes: Axes, cells: Cells, cell: float, inches: float, left: float = 0, top: float = 0
) -> None:
    if cells:
        y, x = (np.array(cells).T + 0.5) * cell
        size = min(3.5, 40 * inches)
        axes.plot(left + x, top + y, "o", ms=size, mfc="white", mec="black", mew=size / 6)


def draw(table: Table, marked: Cells) -> Figure:
    r = len(table.counts)
    shown = range(r) if r <= MOST_VECTOR else np.linspace(0, r - 1, 8).astype(int)
    names, margin = canvas.short_labels([table.categories[k] for k in shown], 36 if r <= 10 else 20)
    across = [str(k + 1) for k in shown]
    side = min((WIDTH - margin - 1.75) / 2, max(1.15, 0.2 * r))
    if all(canvas.short_labels([name], 99)[1] < side / len(names) for name in names):
        across = names
    elif names != across:
        names = [f"{k}. {name}" for k, name in zip(across, names, strict=True)]
    margin += 0.45
    font = min(7.5, 0.8 * 72 * side / len(names))
    what = {"counts": "Counts", "shares": "Shares", "weights": "Sums of weights"}[table.cells]
    start = max(0, (WIDTH - margin - 2 * side - 1.4) / 2)
    with canvas.canvas(side + 0.55, [*names, table.rows, table.columns]) as figure:
        for k, ((values, ramp), title) in enumerate(
            zip(_maps(table), (what, "Excess over mirror"), strict=True)
        ):
            left = start + margin + k * (side + 0.68)
            canvas.write(figure, left, 0.12, title, fontweight="bold")
            axes = canvas.axes_at(figure, left, 0.2, side, side)
            _shade(axes, values, ramp)
            _dots(axes, marked if k else [], 1, side / r)
            axes.set(xlim=(0, r), ylim=(r, 0), frame_on=False)
            ticks = np.array(shown) + 0.5
            every = 2 if len(ticks) > 16 else 1
            axes.set_xticks(ticks[::every], across[::every], fontsize=font)
            axes.set_yticks(*((ticks, names) if k == 0 else ([], [])), fontsize=font)
            axes.tick_params(length=0)
            axes.set_xlabel(canvas.shortened(table.columns, side / canvas.DIGIT), labelpad=2)
            _key(figure, left + side + 0.06, float(values.max()), ramp)
        rows = canvas.shortened(table.rows, side / canvas.DIGIT)
        canvas.write(figure, start + 0.05, 0.2 + side / 2, rows, rotation=90, va="center")
    return figure


def _key(figure: Figure, left: float, most: float, ramp: str) -> None:
    width, whole = figure.get_size_inches()
    unit = 10.0 ** math.floor(math.log10(most or 1))
    steps = [unit * step for step in (5, 2, 1, 0.5, 0.2, 0.1) if unit * step <= most][:4]
    for k, value in enumerate(step for step in steps if step >= 1 or most % 1):
        top = 0.2 + 0.14 * k
        colour = colormaps[ramp](0.9 * math.sqrt(value / most))
        corner = (left / width, 1 - (top + 0.1) / whole)
        figure.add_artist(Rectangle(corner, 0.1 / width, 0.1 / whole, color=colour, linewidth=0))
        words = f"{value:,g}" if value < 1e6 else f"{value / 1e6:,g}M"
        canvas.write(figure, left + 0.13, top + 0.085, words, fontsize=6.5)


def gallery(tables: Sequence[Table], marked: Sequence[Cells]) -> Figure:
    across, side, step = 3, 1.0, 1.3
    labels, _ = canvas.short_labels([str(table.name) for table in tables], 32)
    height = step * math.ceil(len(tables) / across)
    with canvas.canvas(height, labels) as figure:
        axes = canvas.axes_at(figure, 0, 0, WIDTH, height)
        for k, table in enumerate(tables):
            left, top = 0.02 + (k % across) * WIDTH / across, 0.2 + (k // across) * step
            canvas.write(figure, left, top - 0.06, labels[k])
            for j, (values, ramp) in enumerate(_maps(table)):
                _shade(axes, values, ramp, left + j * (side + 0.06), top, side)
            cell = side / len(table.counts)
            _dots(axes, marked[k], cell, cell, left + side + 0.06, top)
        axes.set(xlim=(0, WIDTH), ylim=(height, 0))
        axes.set_axis_off()
    return figure
