"""One look for all figures, drawn without pyplot. Labels are never parsed as mathematics."""

import io
import math
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from ecip.disk import replacing
from ecip.report.blocks import Picture, printable
from ecip.report.blocks import wrapped as wrapped

SUFFIXES = (".png", ".pdf", ".svg")
# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666")
_CJK_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Noto Sans SC", "Source Han Sans SC", "PingFang SC",
    "Hiragino Sans GB", "Microsoft YaHei", "Microsoft JhengHei", "WenQuanYi Zen Hei",
    "WenQuanYi Micro Hei", "Droid Sans Fallback", "Arial Unicode MS",
)  # fmt: skip


@dataclass
class Gallery:
    """Turns figures into pictures for a page and, given a `folder`, into files."""

    folder: Path | None = None
    notices: set[str] = field(default_factory=set)
    _added: Counter[str] = field(default_factory=Counter)

    def add(self, name: str, figure: Figure, caption: str) -> Picture:
        """A second figure of one name is `name-2`."""
        self._added[name] += 1
        name = f"{name}-{self._added[name]}" if self._added[name] > 1 else name
        if self.folder is not None:
            for suffix in (".png", ".pdf"):
                self.save(figure, self.folder / f"{name}{suffix}")
        svg = self._render(figure, ".svg")
        if self.folder is not None:
            _write(self.folder / f"{name}.svg", svg)
        text = svg.decode()
        return Picture(text[text.index("<svg") :], caption)

    def remove_earlier(self, names: Iterable[str]) -> None:
        """The files of those figures that an earlier report had and this one has not."""
        assert self.folder is not None
        for name in names:
            for path in self.folder.glob(f"{name}*"):
                ours = re.fullmatch(rf"{name}(?:-([2-9]|[1-9]\d+))?\.(png|pdf|svg)", path.name)
                if ours and int(ours[1] or 1) > self._added[name]:
                    path.unlink(missing_ok=True)

    def save(self, figure: Figure, path: Path) -> None:
        _write(path, self._render(figure, path.suffix.lower()))

    def _render(self, figure: Figure, suffix: str) -> bytes:
        labels = figure.findobj(Text)
        for label in labels:
            label.set_text(printable(label.get_text()))
        # Publishers ask for TrueType, as which the common CJK fonts cannot be embedded.
        western = all(mark < "\u2e80" for label in labels for mark in label.get_text())
        blank = {".svg": ["Creator", "Date", "Format", "Type"], ".pdf": ["CreationDate"]}
        content = io.BytesIO()
        with (
            mpl.rc_context({"pdf.fonttype": 42 if western else 3}),
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always")
            metadata = dict.fromkeys(blank.get(suffix, ["Software"]))
            figure.savefig(content, format=suffix[1:], dpi=150, metadata=metadata)
        figure.set_layout_engine(None)  # laying out takes most of the time, and once is enough
        if suffix != ".svg" and any("missing from" in str(w.message) for w in caught):
            self.notices.add(
                "No installed font has all the characters in the names, so PNG and PDF figures "
                "show boxes. The page and the SVG files keep them. Noto Sans CJK would mend it."
            )
        return content.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this block."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *[name for name in _CJK_FONTS if name in installed][:1], "sans-serif"]
    settings: dict[Any, Any] = {
        "font.family": fonts,
        "font.size": 9,
        "text.parse_math": False,
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "ecip",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlesize": 10,
        "grid.color": "#e6e9ed",
        "legend.frameon": False,
    }
    with mpl.rc_context(settings):
        yield


def panels(count: int = 1, height: float = 3.6, widest: int = 3) -> tuple[Figure, list[Axes]]:
    columns = min(2 if count == 4 else count, widest)
    rows = -(-count // columns)
    size = (7.5 if count == 1 else 10, rows * height * (1 if rows == 1 else 0.85))
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def titled(axes: Axes, title: str) -> None:
    """A title no wider than its panel."""
    grid = axes.get_gridspec()
    axes.set_title(wrapped(title, {1: 75, 2: 36}.get(grid.ncols if grid else 1, 28)))


def look(index: int) -> dict[str, Any]:
    dashes = ("-", "--", ":", "-.")
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": dashes[index // len(COLOURS) % 4]}


def legend(figure: Figure, handles: dict[str, Any]) -> None:
    """Labels are passed in, because matplotlib hides those that start with an underscore."""
    handles = {wrapped(label, 80): handle for label, handle in handles.items()}
    widest = max(map(len, handles), default=1) + 10
    columns = max(1, min(len(handles), int(figure.get_figwidth() * 13 / widest)))
    figure.legend(
        list(handles.values()),
        list(handles),
        loc="outside lower center",
        ncols=columns,
        handlelength=3,
    )
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(handles) // columns))


def as_percent(axis: Axis, ticks: int = 8) -> None:
    """At most about `ticks` of them."""
    axis.set_major_formatter(lambda share, _: f"{100 * share:z,.6g}%".replace("-", "−"))
    _place_ticks(axis, ticks)


def with_commas(axis: Axis, ticks: int = 6) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:z,.12g}")
    _place_ticks(axis, ticks)


def in_whole_boxes(axis: Axis, ticks: int = 4) -> None:
    with_commas(axis)
    axis.set_major_locator(ticker.MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=True))


def _place_ticks(axis: Axis, ticks: int) -> None:
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and high > 10 * low:
        room = ticks / math.log10(high / low)  # a decade
        steps = (1.0, 2.0, 5.0) if room >= 3 else (1.0, 3.0) if room >= 2 else (1.0,)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=ticks + 1))
    else:
        axis.set_major_locator(ticker.MaxNLocator(min(ticks, 6), steps=[1, 2, 2.5, 5, 10]))
    axis.set_minor_locator(ticker.NullLocator())


def label_periods(axes: Axes, periods: Sequence[str]) -> None:
    shown = range(0, len(periods), -(-len(periods) // 7))
    axes.set_xticks(list(shown), [periods[k] for k in shown])


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)
