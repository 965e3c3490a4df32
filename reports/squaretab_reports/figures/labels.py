"""Words that fit their place in a figure."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from squaretab.writing import printable, width_of
from squaretab_reports.document import Text, plain
from squaretab_reports.figures.drawing import GREY, SIZE, Drawing

CHARACTER = 0.53 * SIZE  # the width of an average one, in points
TITLE_HEIGHT = 30
SMALL = 6.5


def length(words: str) -> float:
    """In points, roughly. Capitals are wider."""
    wider = 0.35 * sum(map(str.isupper, words)) + 0.4 * sum(map(words.count, "MWmw@%"))
    return CHARACTER * (width_of(words) + wider)


def shortened(words: str, room: float) -> str:
    """Cut in the middle, since long names often differ only at their ends."""
    short = words = printable(words)
    keep = min(len(words), int(room / CHARACTER))
    while length(short) > room and keep > 0:
        short = f"{words[: keep - keep // 3]}…{words[len(words) - keep // 3 :]}"
        keep -= 1
    return short


def fitted(labels: Sequence[str], room: float) -> tuple[list[str], float]:
    """Labels that fit and still differ, and the length of the longest."""
    short = [shortened(label, room) for label in labels]
    if len(set(short)) < len(short):
        short = [shortened(f"{k}. {label}", room) for k, label in enumerate(labels, 1)]
    return short, max(map(length, short))


@dataclass(frozen=True)
class Title:
    """A panel's name, and under it up to two lines that say what it is."""

    name: Text
    more: str = ""
    tight: bool = False  # no room is kept for a line that it lacks

    def write(self, drawing: Drawing, left: float, top: float, room: float) -> None:
        small_room = room * SIZE / SMALL
        most = max(int(small_room / CHARACTER), 8)
        lines = textwrap.wrap(printable(self.more), most, max_lines=2, placeholder="…")
        y = top + TITLE_HEIGHT - 6 - 8 * (len(lines) if self.tight else 2)
        name = self.name
        if length(plain(name)) > room:
            name = (replace(name[0], text=shortened(plain(name), 0.93 * room)),)
        drawing.write(left, y - 1, name, bold=True)
        for k, line in enumerate(lines, 1):
            drawing.write(
                left, y + 8 * k, shortened(line, 1.1 * small_room), size=SMALL, colour=GREY
            )
