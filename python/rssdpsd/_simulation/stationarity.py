"""Whether a scene stays as it is for as long as a run that holds it still."""

import warnings
from collections.abc import Iterator

from rssdpsd._scene import Scene
from rssdpsd._scene.shifts import largest_shift
from rssdpsd._spectrum import AccuracyWarning, Spectrum

# A change is material if it is over this share of the RMS Doppler or delay spread.
_MATERIAL = 0.1
_RTOL = 1e-3
_SHARES_OF_THE_RUN = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 3 / 4, 1)


def warn_if_scene_changes(
    scene: Scene, start: float, duration: float, bandwidth: float | None
) -> None:
    """Delays count only for a channel that has a ``bandwidth``."""
    with warnings.catch_warnings(action="ignore"):
        times = [start + share * duration for share in _SHARES_OF_THE_RUN]
        change = next(_changes(scene, times, bandwidth), None)
    if change:
        warnings.warn(
            f"the whole run, to {start + duration:.4g} s, has the statistics of the scene at 0 s, "
            f"but the scene changes as the vehicles drive on: {change}; "
            "add --moving to let them drive (in Python, use Channel)",
            AccuracyWarning,
            stacklevel=2,
        )


def _changes(scene: Scene, times: list[float], bandwidth: float | None) -> Iterator[str]:
    first = Spectrum(scene, rtol=_RTOL)
    # A spectrum that is nearly one line has no width to measure by, nor has a flat channel.
    hertz = _MATERIAL * max(first.rms_doppler, 0.1 * largest_shift(scene), 1e-6)
    figures = [("mean_doppler", "mean Doppler shift", hertz), ("rms_doppler", "RMS Doppler", hertz)]
    if first.los_power > _MATERIAL:
        figures.insert(0, ("los_frequency", "line of sight's shift", hertz))
    if bandwidth:
        seconds = _MATERIAL * max(first.rms_delay_spread, 0.1 / bandwidth)
        figures.append(("rms_delay_spread", "RMS delay spread", seconds))
    for time in times:
        try:
            later = Spectrum(scene.at(time), rtol=_RTOL)
        except ValueError as error:
            yield f"by {time:.3g} s it is no longer a valid scene ({error})"
            return
        for name, label, allowed in figures:
            before, after = getattr(first, name), getattr(later, name)
            if abs(after - before) > allowed:
                scale, unit = (1e9, "ns") if name == "rms_delay_spread" else (1, "Hz")
                span = f"from {before * scale:z.1f} to {after * scale:z.1f} {unit}"
                yield f"by {time:.3g} s its {label} goes {span}"
