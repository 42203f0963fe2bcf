"""A fit's result as text: doubts and verdicts first, then what the data determine best."""

import math
import textwrap

from rssdpsd._core import Kind
from rssdpsd._fitting.findings import Findings
from rssdpsd._fitting.frame import Frame
from rssdpsd._scene import Rectangle, Scene
from rssdpsd._scene.quantities import FIELDS
from rssdpsd._spectrum.parameters import kind_of, named_parameters

_WIDTH = 96
_MOST_REGIONS_SHOWN = 4
_UNITS = {name: quantity.si_unit for name, quantity in FIELDS.items()}
_UNITS |= dict.fromkeys(("frequency_offset", "resolution", "mean_doppler", "rms_doppler"), "Hz")
_UNITS |= {"road_width": "m"}
_UNITS |= dict.fromkeys(("delay_offset", "delay_resolution", "rms_delay_spread"), "s")
# A road's width is not determined if its interval spans this factor.
_OPEN_WIDTH = 5


def summary(result: Findings) -> str:
    parts = [_verdicts(result), _values(result), _errors(result), _alternatives(result)]
    notes = [note for note in result.notes if note not in result.doubts.values()]
    parts.append([line for note in notes for line in _wrapped(note, "- ")])
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _wrapped(text: str, lead: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead))


def _verdicts(result: Findings) -> list[str]:
    fitted = sum(low < high for low, high in result.intervals.values())
    others = len(result.alternatives)
    verdicts = [f"DOUBT ({key}): {text}" for key, text in result.doubts.items()]
    if not result.explains_data:
        verdicts.append(
            "WARNING: the model does not explain the data, so the intervals may mislead."
        )
    elif not result.doubts:
        verdicts.append("No doubts: the model explains the data.")
    verdicts += [
        "The search converged." if result.converged else "WARNING: the search did not converge.",
        "All constraints are met."
        if result.constraints_met
        else "WARNING: the constraints are not met: no road was found that satisfies them.",
        f"The data do not determine {len(result.undetermined)} of the {fitted} parameters."
        if result.undetermined
        else "The data determine every parameter, within the intervals below.",
    ]
    if result.at_bound:
        verdicts.append(f"At a bound: {', '.join(result.at_bound)}.")
    if others:
        verdicts.append(f"{others} other road{'s fit' if others > 1 else ' fits'} as well.")
    title = f"Fit by {result.method} to {result.frequency.size:,} points"
    title += f" in each of {result.delay.size:,} taps" * bool(result.delay.size)
    return [title, *(line for verdict in verdicts for line in _wrapped(verdict, "  "))]


def _values(result: Findings) -> list[str]:
    """K, spreads, speeds and width; then the other values; and last what is not determined."""
    estimates = {
        name: (value, *result.intervals[name]) for name, value in result.parameters.items()
    }
    leading = [name for name in estimates if kind_of(name) in (Kind.line, Kind.speed)]
    leading += result.derived
    estimates |= result.derived
    unknown = list(result.undetermined)
    _, low, high = estimates.get("road_width", (0, 0, 0))
    unknown += ["road_width"] * (high > _OPEN_WIDTH * low)
    flags = {"not determined": unknown, "at a bound": result.at_bound}

    def row(name: str) -> tuple[str, ...]:
        (value, low, high), unit = estimates[name], _UNITS.get(name.rpartition(".")[2], "")
        if low == high:
            return name, f"{value:.9g}", "", unit, "fixed"
        margin = min(gap for gap in (value - low, high - value) if gap > 0 or high - low == gap)
        remark = ", ".join(word for word, names in flags.items() if name in names)
        ends = " to ".join(_rounded(end, max(abs(end - value), margin)) for end in (low, high))
        return name, _rounded(value, margin), ends, unit, remark

    rest = sorted((n for n in estimates if n not in leading), key=lambda n: kind_of(n) is Kind.side)
    groups = [leading, [n for n in rest if n not in unknown], [n for n in rest if n in unknown]]
    rows: list[tuple[str, ...]] = [("Parameter", "Value", "95 % interval", "Unit", "")]
    for group in filter(None, groups):
        rows += [*map(row, group), ("",) * 5]
    a, b, c, d, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        f"{r[0]:<{a}}  {r[1]:>{b}}  {r[2]:^{c}}  {r[3]:<{d}}  {r[4]}".rstrip() for r in rows[:-1]
    ]


def _rounded(value: float, margin: float) -> str:
    """A value to the second digit of its margin, but with two digits of its own at least."""
    if value == 0:
        return "0"
    size = math.floor(math.log10(abs(value)))
    last = max(min(math.floor(math.log10(margin)), size), size - 10) - 1
    if -4 <= size < 7:
        return f"{value:.{max(0, -last)}f}"
    return f"{value:.{size - last}e}"


def _errors(result: Findings) -> list[str]:
    noise = f", where the noise is {result.noise_db:.3g} dB" * (not math.isnan(result.noise_db))
    return [
        f"RMS error {result.rms_db:.3g} dB{noise}",
        *_wrapped(f"Line shape: {result.line_shape}" * bool(result.line_shape), ""),
        f"LSE {result.lse:.3g}, MSE {result.mse:.3g} (unit area)",
        f"Mean Doppler off by {result.mean_error:.3g} Hz, RMS spread by {result.rms_error:.3g} Hz",
        f"Power outside the model's support: {100 * result.outside_power:.1f} %",
    ]


def _alternatives(result: Findings) -> list[str]:
    lines = ["Other roads that fit as well (m):"] if result.alternatives else []
    for number, scene in enumerate(result.alternatives, 1):
        lines += _wrapped(_outline(scene, result), f"  {number}. ")
    return lines


def _outline(scene: Scene, result: Findings) -> str:
    """The rectangles that differ from the best road's, and the scene's other fitted numbers."""
    frame = Frame(*result.road_frame or (0.0, 0.0, 0.0))
    changed = [
        [frame.road_point(*region.vertices[corner]) for corner in (0, 2)]
        for region, best in zip(scene.regions, result.scene.regions, strict=False)
        if (result.road_frame or isinstance(region, Rectangle)) and region.vertices != best.vertices
    ]
    parts = [
        f"x {low.real:z.1f} to {high.real:z.1f}, y {low.imag:z.1f} to {high.imag:z.1f}"
        for low, high in changed[:_MOST_REGIONS_SHOWN]
    ]
    parts += ["..."] * (len(changed) > _MOST_REGIONS_SHOWN)
    fitted = [name for name, (low, high) in result.intervals.items() if low < high]
    others = [name for name in fitted if "." in name and kind_of(name) is not Kind.side]
    parts += [f"{p.name} = {p.value_in(scene):.3g}" for p in named_parameters(scene, others)]
    return "; ".join(parts + [f"K = {scene.k_factor:.3g}"] * (scene.city is None))
