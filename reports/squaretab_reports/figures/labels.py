"""Words that fit their place in a figure. All widths are in points."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from squaretab.writing import printable, width_of
from squaretab_reports.document import Text, plain
from squaretab_reports.figures.drawing import FONT_SIZE, GREY, Drawing

CHARACTER_WIDTH = 0.53 * FONT_SIZE  # on average
SMALL_FONT_SIZE = 6.5
TITLE_HEIGHT = 30
SUBTITLE_LINES = 2
SUBTITLE_LINE_HEIGHT = 8


def text_width(words: str) -> float:
    """An estimate that needs no font: capitals and a few other characters are wider."""
    capitals = sum(map(str.isupper, words))
    wide_characters = sum(map(words.count, "MWmw@%"))
    extra = 0.35 * capitals + 0.4 * wide_characters
    return CHARACTER_WIDTH * (width_of(words) + extra)


def shortened(words: str, room: float) -> str:
    """The words, cut to fit. The cut is in the middle, as long names often differ at their ends."""
    short = words = printable(words)
    kept = min(len(words), int(room / CHARACTER_WIDTH))
    while text_width(short) > room and kept > 0:
        kept_at_end = kept // 3
        short = f"{words[: kept - kept_at_end]}…{words[len(words) - kept_at_end :]}"
        kept -= 1
    return short


def fit_labels(labels: Sequence[str], room: float) -> tuple[list[str], float]:
    """The labels cut to fit, numbered if cutting makes two alike; and the width of the widest."""
    short = [shortened(label, room) for label in labels]
    if len(set(short)) < len(short):
        short = [shortened(f"{number}. {label}", room) for number, label in enumerate(labels, 1)]
    return short, max(map(text_width, short))


@dataclass(frozen=True)
class Title:
    """A panel's name in bold, over a subtitle of up to two lines."""

    name: Text
    subtitle: str = ""
    tight: bool = False  # the name moves down if the subtitle has fewer than two lines

    def write(self, drawing: Drawing, left: float, top: float, room: float) -> None:
        room_in_small_font = room * FONT_SIZE / SMALL_FONT_SIZE
        characters = max(int(room_in_small_font / CHARACTER_WIDTH), 8)
        lines = textwrap.wrap(
            printable(self.subtitle), characters, max_lines=SUBTITLE_LINES, placeholder="…"
        )
        line_count = len(lines) if self.tight else SUBTITLE_LINES
        y = top + TITLE_HEIGHT - 6 - SUBTITLE_LINE_HEIGHT * line_count
        name = self.name
        if text_width(plain(name)) > room:
            name = (replace(name[0], text=shortened(plain(name), 0.93 * room)),)
        drawing.write(left, y - 1, name, bold=True)
        for line in lines:
            y += SUBTITLE_LINE_HEIGHT
            line = shortened(line, 1.1 * room_in_small_font)
            drawing.write(left, y, line, size=SMALL_FONT_SIZE, colour=GREY)
