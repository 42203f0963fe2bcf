"""What the commands show: progress, summaries and figures."""

import io
import math
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rssdpsd._io.output import atomic_path, json_text
from rssdpsd._scene import Scene, Vehicle
from rssdpsd._scene.link import separation

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from tqdm import tqdm


def progress(total: int | None, unit: str, **options: Any) -> "tqdm[Any]":
    """A bar on standard error, shown only on a terminal. Use it in a ``with`` block."""
    from tqdm import tqdm

    defaults = {"unit_scale": True, "leave": False, "disable": None, "file": sys.stderr}
    bar: tqdm[Any] = tqdm(total=total, unit=f" {unit}", **{**defaults, **options})
    return bar


def new_figure(width: float, height: float) -> "Figure":
    """A figure of this size in inches. It needs no display, and pyplot never sees it."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=150, layout="constrained")


def save_figure(figure: "Figure", path: Path) -> None:
    # Drawn in memory first: Matplotlib's PDF writer breaks on a full disk with the wrong error.
    drawing = io.BytesIO()
    figure.savefig(drawing, format=path.suffix[1:].lower())
    with atomic_path(path) as draft:
        draft.write_bytes(drawing.getbuffer())


def print_json(summary: Mapping[str, Any]) -> None:
    print(json_text(summary, indent=2))


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    """Labels and values in two columns."""
    for label, value in rows:
        print(f"{label:<20}{value}".rstrip())


def print_written(*paths: Path | None) -> None:
    """A summary's last line: the files that the command wrote, if any."""
    if written := [str(path) for path in paths if path]:
        print(f"\nWrote {' and '.join(written)}")


def scene_rows(scene: Scene) -> list[tuple[str, str]]:
    """A scene in everyday units, in which a slip of units stands out."""
    k, loss = scene.k_factor, scene.path_loss
    counts = Counter(type(region).__name__.lower() for region in scene.regions)
    regions = ", ".join(f"{n} {kind}{'s' * (n > 1)}" for kind, n in counts.items()) or "none"
    if speeds := sorted(r.speed * 3.6 for r in scene.regions if r.speed or r.speed_spread):
        span = " to ".join(dict.fromkeys(f"{speed:.4g}" for speed in (speeds[0], speeds[-1])))
        regions += f"; {len(speeds)} moving at {span} km/h"
    rows = [
        ("Carrier", f"{scene.carrier_frequency / 1e9:.6g} GHz"),
        ("Tx", _vehicle_text(scene.tx)),
        ("Rx", _vehicle_text(scene.rx)),
        ("Distance", f"{separation(scene.tx, scene.rx):.6g} m"),
        ("Regions", regions),
    ]
    if city := scene.city:
        ground = "no ground ray" if city.ground is None else f"ground {city.ground}"
        rows.append(("City", f"{city._count()}, up to {city.reflections} reflections, {ground}"))
        rows += [("", doubts) for doubts in [city._doubts()] if doubts]
        rows.append(("Antenna heights", f"{scene.tx.height:g} m and {scene.rx.height:g} m"))
    else:
        rows.append(("K-factor", k_factor_text(k)))
    if loss is not None:
        rows.append(("Path loss", f"exponent {loss.exponent:g}, {loss.law} of the distances"))
    return rows


def k_factor_text(k: float) -> str:
    return f"{k:.4g} ({10 * math.log10(k):.2f} dB)" if k else "0 (-inf dB)"


def _vehicle_text(vehicle: Vehicle) -> str:
    speed = f"{vehicle.speed * 3.6:.4g} km/h" if vehicle.speed else "parked (0 km/h)"
    antenna = ", with an antenna pattern" if vehicle.antenna else ""
    return (
        f"at ({vehicle.x:.10g}, {vehicle.y:.10g}) m, {speed}, "
        f"heading {math.degrees(vehicle.heading):.6g} deg{antenna}"
    )
