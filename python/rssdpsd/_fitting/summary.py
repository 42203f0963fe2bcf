"""A fit's result as text: verdicts first, then values rounded to their intervals."""

import math
import textwrap

from rssdpsd._fitting.findings import Findings
from rssdpsd._scene import Rectangle, Scene
from rssdpsd._scene.quantities import FIELDS
from rssdpsd._spectrum.parameters import SIDES, named_parameters

_WIDTH = 96
_MOST_REGIONS_SHOWN = 4
_UNITS = {name: quantity.si_unit for name, quantity in FIELDS.items()}
_UNITS |= {"frequency_offset": "Hz", "resolution": "Hz"}


def summary(result: Findings) -> str:
    parts = [_verdicts(result), _values(result), _errors(result), _alternatives(result)]
    parts.append([line for note in result.notes for line in _wrapped(note, "- ")])
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _wrapped(text: str, lead: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead))


def _verdicts(result: Findings) -> list[str]:
    fitted = sum(low < high for low, high in result.intervals.values())
    others = len(result.alternatives)
    verdicts = [
        "The search converged." if result.converged else "WARNING: the search did not converge.",
        "All constraints are met."
        if result.constraints_met
        else "WARNING: the constraints are not met: no road was found that satisfies them.",
        "The residuals show no clear pattern: the model explains the data."
        if result.explains_data
        else "WARNING: the model does not explain the data, so the intervals may mislead.",
        f"The data do not determine {len(result.undetermined)} of the {fitted} parameters."
        if result.undetermined
        else "The data determine every parameter, within the intervals below.",
    ]
    if result.at_bound:
        verdicts.append(f"At a bound: {', '.join(result.at_bound)}.")
    if others:
        verdicts.append(f"{others} other road{'s fit' if others > 1 else ' fits'} as well.")
    title = f"Fit by {result.method} to {result.frequency.size:,} points"
    return [title, *(line for verdict in verdicts for line in _wrapped(verdict, "  "))]


def _values(result: Findings) -> list[str]:
    rows = [("Parameter", "Value", "95 % interval", "Unit", "")]
    for name, value in result.parameters.items():
        low, high = result.intervals[name]
        unit = _UNITS.get(name.rpartition(".")[2], "")
        if low == high:
            rows.append((name, f"{value:.9g}", "", unit, "fixed"))
            continue
        margin = min(gap for gap in (value - low, high - value) if gap > 0 or high - low == gap)
        flags = {"not determined": result.undetermined, "at a bound": result.at_bound}
        remark = ", ".join(word for word, names in flags.items() if name in names)
        ends = " to ".join(_rounded(end, max(abs(end - value), margin)) for end in (low, high))
        rows.append((name, _rounded(value, margin), ends, unit, remark))
    a, b, c, d, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [f"{r[0]:<{a}}  {r[1]:>{b}}  {r[2]:^{c}}  {r[3]:<{d}}  {r[4]}".rstrip() for r in rows]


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
    return [
        f"RMS error {result.rms_db:.3g} dB; LSE {result.lse:.3g}, MSE {result.mse:.3g} (unit area)",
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
    pairs = zip(scene.regions, result.scene.regions, strict=False)
    changed = [r for r, best in pairs if isinstance(r, Rectangle) and r.vertices != best.vertices]
    parts = [
        f"x {r.x_min:z.1f} to {r.x_max:z.1f}, y {r.y_min:z.1f} to {r.y_max:z.1f}"
        for r in changed[:_MOST_REGIONS_SHOWN]
    ]
    parts += ["..."] * (len(changed) > _MOST_REGIONS_SHOWN)
    fitted = [name for name, (low, high) in result.intervals.items() if low < high]
    others = [name for name in fitted if "." in name and not name.endswith(SIDES)]
    parts += [f"{p.name} = {p.value_in(scene):.3g}" for p in named_parameters(scene, others)]
    return "; ".join([*parts, f"K = {scene.k_factor:.3g}"])
