"""The panels that a figure is drawn in: the caller's own axes, or a new figure."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import matplotlib
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.figure import Figure

from ..datasets import Array
from ..errors import InputError
from . import style

MOST_PANELS = 36
LETTERS_IN_AN_INCH = 126  # at a size of one point
INCHES_OF_WORDS = 1  # the height of a heading, a legend and the labels


@dataclass
class Sheet:
    """What the caller chose. Each member that is None is left to the figure."""

    given_axes: list[Axes] | None = None
    size: Sequence[float] | None = None
    cmap: str | Colormap | None = None
    vmin: float | None = None
    vmax: float | None = None
    xlim: Sequence[float] | None = None
    ylim: Sequence[float] | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    title: str | None = None
    colorbar_label: str | None = None
    axes: list[Axes] = field(default_factory=list, init=False)
    heading: str = field(default="", init=False)
    has_colours: bool = field(default=False, init=False)

    @property
    def figure(self) -> Figure:
        whole: Any = self.axes[0].figure
        while not isinstance(whole, Figure):  # axes may lie in a part of a figure
            whole = whole.figure
        return whole

    def panels(
        self, count: int, columns: int = 0, size: tuple[float, float] = (3.2, 2.5), share: bool | str = True
    ) -> list[Axes]:
        """`size` is that of one panel. With `share` "grid", panels share x in a column and y in a row."""
        if self.given_axes is not None:
            if len(self.given_axes) != count:
                raise InputError(
                    f"ax: this figure has {count} panels, and {len(self.given_axes)} axes were given. "
                    'Give a list with one for each, or select less, as in data.sel(kernel="cubic").'
                )
            self.axes = self.given_axes
            return self.axes
        if count > MOST_PANELS:
            raise InputError(
                f"That would be {count} panels, over the limit of {MOST_PANELS}. Choose some kernels with --kernel."
            )
        columns = columns or self._columns(count)
        rows = math.ceil(count / columns)
        whole = self.size or style.callers_size() or (size[0] * columns + 0.9, size[1] * rows + 0.7)
        figure = Figure(figsize=(whole[0], whole[1]), layout="constrained")
        shared: Any = {"sharex": "col", "sharey": "row"} if share == "grid" else {"sharex": share, "sharey": share}
        axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
        for index in range(count, len(axes)):
            axes[index].remove()
            axes[index - columns].tick_params(labelbottom=True)
        self.axes = axes[:count]
        return self.axes

    def _columns(self, count: int) -> int:
        if self.size is None:
            return count if count <= 3 else 2 if count == 4 else 3
        width, height = self.size[0], max(self.size[1] - INCHES_OF_WORDS, self.size[1] / 2)
        return max(range(1, count + 1), key=lambda n: min(width / n / 1.2, height / math.ceil(count / n)))

    def label_axes(self, x: str, y: str) -> None:
        """In a grid of its own, only the panels on the bottom and left edges are labelled."""
        axes = self.axes
        spec = axes[0].get_subplotspec()
        columns = spec.get_gridspec().ncols if spec else 1
        for index, panel in enumerate(axes):
            is_given = self.given_axes is not None
            panel.set_xlabel(x if is_given or index + columns >= len(axes) else "")
            panel.set_ylabel(y if is_given or index % columns == 0 else "")

    def colours(self, values: Array, is_growth: bool, decades: int = 3) -> tuple[Colormap, Normalize]:
        """One scale for all the values. Growth has a logarithmic one, unless the caller's starts at 0."""
        self.has_colours = True
        if is_growth:
            colours, usual = style.growth_colours(values, decades)
            low, high = float(usual.vmin or 0), float(usual.vmax or 0)
        else:
            colours, finite = colormaps[matplotlib.rcParams["image.cmap"]], values[np.isfinite(values)]
            low, high = (float(finite.min()), float(finite.max())) if finite.size else (0, 1)
        if self.vmax is not None:
            low, high = min(low, self.vmax - 0.9 * abs(self.vmax)) if low >= self.vmax else low, self.vmax
        if self.vmin is not None:
            low, high = self.vmin, high if high > self.vmin else self.vmin + 9 * (abs(self.vmin) or 1)
        if self.cmap is not None or style.is_changed("image.cmap"):
            colours = colormaps.get_cmap(self.cmap or matplotlib.rcParams["image.cmap"])
        return colours, (LogNorm if is_growth and low > 0 else Normalize)(low, high)

    def colour_bar(self, mesh: Any, label: str, values: Array) -> None:
        """Its ends are pointed where some of the values lie beyond them."""
        beyond = int(np.any(values < mesh.norm.vmin)) + 2 * int(np.any(values > mesh.norm.vmax))
        self.axes[0].figure.colorbar(
            mesh,
            ax=self.axes,
            label=label if self.colorbar_label is None else self.colorbar_label,
            extend=("neither", "min", "max", "both")[beyond],
            aspect=25,
        )

    def legend(self, handles: Sequence[Any], labels: Sequence[str] | None = None, columns: int = 3) -> None:
        """Under a figure of its own. In the caller's axes only lines get one, since it would hide a map."""
        labels = labels or [handle.get_label() for handle in handles]
        if not handles or (self.given_axes is not None and self.has_colours):
            return
        if self.given_axes is not None:
            self.axes[0].legend(handles, labels)
            return
        room = self._letters_across() / 0.9 // (max(map(len, labels)) + 6)
        self.figure.legend(handles, labels, loc="outside lower center", ncols=int(min(max(room, 1), columns)))

    def _letters_across(self) -> int:
        return int(LETTERS_IN_AN_INCH * self.figure.get_figwidth() / matplotlib.rcParams["font.size"])

    def _wrapped(self, text: str) -> str:
        lines = []
        for line in text.splitlines():
            lines.append("")
            for word in re.findall(r"(?:\$[^$]*\$|\S)+", line):
                if len(re.sub(r"\\[a-zA-Z,]+|[${}]", "", lines[-1] + word)) > self._letters_across():
                    lines.append("")
                lines[-1] += f" {word}"
        return "\n".join(line.strip() for line in lines)

    def finish(self) -> Figure:
        """Puts the caller's choices over the figure's own."""
        for panel in self.axes:
            if self.xlabel is not None and panel.get_xlabel():
                panel.set_xlabel(self.xlabel)
            if self.ylabel is not None and panel.get_ylabel():
                panel.set_ylabel(self.ylabel)
            if not self.has_colours and (self.vmin is not None or self.vmax is not None):
                panel.set_ylim(self.vmin, self.vmax)
            if self.xlim is not None:
                panel.set_xlim(*self.xlim)
            if self.ylim is not None:
                panel.set_ylim(*self.ylim)
        if self.given_axes is None:
            if heading := self._wrapped(self.heading) if self.title is None else self.title:
                self.figure.suptitle(heading)
            self.figure.draw_without_rendering()  # ticks are made now, under these settings
        elif self.title is not None:
            self.axes[0].set_title(self.title)
        return self.figure
