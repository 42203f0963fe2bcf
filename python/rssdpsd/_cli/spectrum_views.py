"""The ways in which ``rssdpsd spectrum`` shows a spectrum: as text, as a table and as a plot."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from rssdpsd import classical, plot
from rssdpsd._arguments import Floats
from rssdpsd._scene import SPEED_OF_LIGHT, Scene
from rssdpsd._scene.shifts import largest_shift
from rssdpsd._spectrum import Spectrum, spectrogram
from rssdpsd._spectrum.spectrum import NoPathError
from rssdpsd.plot._spectrum import band, continuous_power, curve
from rssdpsd.plot._style import GREEN, GREY, ORANGE, decibels, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TAPS = 1000
_MODELS = {
    "two_ring": ("Two rings", GREY, ":"),
    "independent_angles": ("Independent angles", ORANGE, "--"),
    "infinite_lines": ("Infinite lines", GREEN, "-."),
}


class Bins(Protocol):
    """The edges that the user asked for, by default out to ±reach, for a table of so many rows."""

    def __call__(self, reach: float, rows: int = 1) -> Floats: ...


@dataclass(frozen=True)
class View:
    lines: list[str]
    summary: dict[str, Any]
    columns: Callable[[], dict[str, Floats]]
    draw: Callable[["Axes"], object]


def plain(s: Spectrum, bins: Bins, zoomed: bool, binned: bool) -> View:
    """With no range or bins given, the plot takes the finer ones that suit it."""
    edges = bins(_reach(s))
    coarse = _round_edges(*((edges[0], edges[-1]) if zoomed else band(s)))
    if not zoomed:  # Drop the empty bins at each end.
        first, last = np.searchsorted(coarse, s.support, side="right")
        coarse = coarse[max(first - 1, 0) : last + 1]
    level = decibels(continuous_power(s, coarse) / np.diff(coarse))
    # One character of the bar for each decibel, over the top 40.
    bars = ["#" * round(max(x - level.max() + 40, 0)) if x > -np.inf else "" for x in level]
    rows = zip(coarse, coarse[1:], level, bars, strict=False)
    label = "Scattered" if s.scene.city is None else "Diffuse"
    lines = [f"{'From (Hz)':>10}{'To (Hz)':>10}  {label} (dB/Hz)"]
    lines += [f"{a:10.6g}{b:10.6g}{x:10.2f}  {bar}".rstrip() for a, b, x, bar in rows]
    return View(
        lines if np.isfinite(level).any() else [],
        {},
        lambda: _columns(edges, s.bin_power(edges)),
        lambda ax: plot.spectrum(s, ax, edges=edges if zoomed or binned else None, label=label),
    )


def compared(s: Spectrum, bins: Bins) -> View:
    scene = s.scene
    widest = (scene.tx.speed + scene.rx.speed) * scene.carrier_frequency / SPEED_OF_LIGHT
    reach = max(_reach(s), 1.04 * widest)
    edges, fine = bins(reach), np.linspace(-reach, reach, 20_002)
    models = {name: getattr(classical, name) for name in _MODELS}
    moments = {}
    for name, model in list(models.items()):
        try:
            mean, rms = _moments(fine, model(scene, fine))
            moments[name] = {"mean_doppler": float(mean), "rms_doppler": float(rms)}
        except ValueError as error:
            warnings.warn(f"left out {name}: {str(error).partition(';')[0]}", stacklevel=1)
            del models[name]

    def columns() -> dict[str, Floats]:
        others = {name: model(scene, edges) / np.diff(edges) for name, model in models.items()}
        return _columns(edges, s.bin_power(edges)) | others

    def draw(ax: "Axes") -> None:
        plot.spectrum(s, ax, edges=edges, label="This road")
        for name, model in models.items():
            label, colour, dashes = _MODELS[name]
            curve(ax, edges, model(scene, edges, los=False), label=label, color=colour, ls=dashes)
        legend(ax)

    rows = [["This road", hertz(s.mean_doppler), hertz(s.rms_doppler)]]
    rows += [[_MODELS[name][0], *map(hertz, pair.values())] for name, pair in moments.items()]
    lines = _table(["Model", "Mean (Hz)", "RMS (Hz)"], rows)
    return View(lines, {"classical": moments}, columns, draw)


def by_delay(s: Spectrum, bins: Bins, spacing: float) -> View:
    if not spacing > s.max_delay / _MOST_TAPS or spacing >= 1e-2:
        raise ValueError(
            f"--tap-spacing must be from {s.max_delay / _MOST_TAPS * 1e9:.3g} ns (for "
            f"{_MOST_TAPS} taps) to 10 ms, not {spacing:g} s; give its unit, as in 100ns"
        )
    delays = spacing * np.arange(math.floor(s.max_delay / spacing) + 2, dtype=np.float64)
    edges = bins(_reach(s), delays.size - 1)
    names = ("delay", "power", "k_factor", "mean_doppler", "rms_doppler")
    taps = [{name: getattr(tap, name) for name in names} for tap in s.taps(delays)]
    rows = [
        [
            f"{tap['delay'] * 1e9:.6g}",
            *(f"{decibels(tap[name]):.2f}" for name in ("power", "k_factor")),
            *(hertz(tap[name]) for name in ("mean_doppler", "rms_doppler")),
        ]
        for tap in taps
        if tap["power"]
    ]
    lines = [
        f"{'Mean delay':<20}{s.mean_delay * 1e9:.4g} ns",
        f"{'RMS delay spread':<20}{s.rms_delay_spread * 1e9:.4g} ns",
        "",
        *_table(["Delay (ns)", "Power (dB)", "K (dB)", "Mean (Hz)", "RMS (Hz)"], rows),
    ]
    return View(
        lines,
        {"mean_delay": s.mean_delay, "rms_delay_spread": s.rms_delay_spread, "taps": taps},
        lambda: {"delay": delays[:-1, None], **_columns(edges, s.delay_doppler(delays, edges))},
        lambda ax: plot.delay_doppler(s, ax, delay_edges=delays, edges=edges),
    )


def over_time(s: Spectrum, bins: Bins, times: Floats, every_instant: bool) -> View:
    """The text has the moments of a few instants, and the summary those or all."""
    scene = s.scene
    edges = bins(1.04 * largest_shift(scene) or 1.0, times.size)
    shown = times[np.unique(np.linspace(0, times.size - 1, 11).round().astype(int))]
    instants = []
    for time in times if every_instant else shown:
        instants.append({"time": time} | _instant(scene.at(time)))
    gain = ["Path gain (dB)"] * (scene.city is not None)
    values = (row.values() for row in instants)
    rows = [[f"{time:.4g}", *map(hertz, shifts)] for time, *shifts in values if time in shown]
    return View(
        _table(["Time (s)", "Line of sight (Hz)", "Mean (Hz)", "RMS (Hz)", *gain], rows),
        {"instants": instants},
        lambda: {"time": times[:, None], **_columns(edges, spectrogram(scene, times, edges))},
        lambda ax: plot.spectrogram(scene, times, ax, edges=edges),
    )


def _instant(scene: Scene) -> dict[str, float]:
    names = ("los_frequency", "mean_doppler", "rms_doppler")
    try:
        s = Spectrum(scene) if scene.city is None else Spectrum(scene, rtol=1e-4)
    except NoPathError:
        return dict.fromkeys(names, math.nan) | {"path_gain_db": -math.inf}
    gain = {} if s.path_gain is None else {"path_gain_db": float(decibels(s.path_gain))}
    return {name: getattr(s, name) for name in names} | gain


def hertz(frequency: float) -> str:
    """Two decimals, and no minus sign on a zero."""
    return f"{frequency:z.2f}"


def _reach(s: Spectrum) -> float:
    return max(map(abs, band(s)))


def _columns(edges: Floats, power: Floats) -> dict[str, Floats]:
    return {"frequency": (edges[1:] + edges[:-1]) / 2, "psd": power / np.diff(edges)}


def _moments(edges: Floats, power: Floats) -> tuple[float, float]:
    centres = (edges[1:] + edges[:-1]) / 2
    mean = float(power @ centres)
    return mean, math.sqrt(power @ (centres - mean) ** 2)


def _round_edges(low: float, high: float) -> Floats:
    """At most 16 bins across the range, on round numbers."""
    decade = 10.0 ** math.floor(math.log10((high - low) / 14))
    step = next(decade * m for m in (1, 2, 2.5, 5, 10) if decade * m * 14 >= high - low)
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1, dtype=np.float64)


def _table(header: list[str], rows: Iterable[list[str]]) -> list[str]:
    cells = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in cells]
