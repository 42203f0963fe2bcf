"""What the plots share: colours, axes and decibels."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._arguments import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which stays distinct to colour-blind readers.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"
GREY = "#6b6b6b"
DOPPLER_LABEL = "Doppler shift (Hz)"


def axes_or_new(ax: "Axes | None") -> "Axes":
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be a Matplotlib Axes or None, not {type(ax).__name__}")
    return ax


def legend(ax: "Axes", columns: int = 3) -> None:
    """Above the frame, where it hides nothing. Lines in the spectrum come after the curves."""
    drawn = zip(*ax.get_legend_handles_labels(), strict=True)
    entries = {label: artist for artist, label in drawn}
    if labels := sorted(entries, key=lambda label: entries[label].get_gid() == "line"):
        ax.legend(
            [entries[label] for label in labels],
            labels,
            loc="lower center",
            bbox_to_anchor=(0.5, 1.0),
            ncols=columns,
            fontsize="small",
            frameon=False,
            borderaxespad=0.2,
            columnspacing=1.2,
        )


def decibels(power: ArrayLike) -> Floats:
    """10 log10 of a power. No power at all is minus infinity."""
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(np.maximum(np.asarray(power, dtype=float), 0)))


def delay_unit(latest: float) -> tuple[str, float]:
    """The unit for an axis of delays, and how many of it make a second."""
    return ("µs", 1e6) if latest > 2e-6 else ("ns", 1e9)


def literal(text: str) -> str:
    """A user's text, such as a file's name, kept from being read as mathematics."""
    return "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")
