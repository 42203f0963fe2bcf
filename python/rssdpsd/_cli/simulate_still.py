"""``rssdpsd simulate`` for a scene held still: flat fading, or a tapped delay line."""

import argparse
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rssdpsd._cli.simulate_run import PLOTTED_ROWS, Run, block_ranges, default_rate
from rssdpsd._recordings.recording import Recording
from rssdpsd._scene import Scene
from rssdpsd._simulation.channel import WidebandChannel
from rssdpsd._simulation.fading import FadingGenerator
from rssdpsd._simulation.process import SPECTRUM_RTOL, top_shift
from rssdpsd._simulation.stationarity import warn_if_scene_changes
from rssdpsd._simulation.stream import DEFAULT_CISOIDS, Signal
from rssdpsd._spectrum import Spectrum


class StillRun(Run):
    def __init__(self, args: argparse.Namespace, scene: Scene, recording: Recording | None) -> None:
        shift = top_shift(Spectrum(scene, rtol=SPECTRUM_RTOL))
        if args.bandwidth is not None and 0 < args.bandwidth < shift:
            raise ValueError(
                f"--bandwidth of {args.bandwidth:g} Hz is narrower than the Doppler shifts, of up "
                f"to {shift:.6g} Hz; give its unit, as in 20MHz"
            )
        rate = recording.sample_rate if recording else args.sample_rate
        rate = default_rate(shift) if rate is None else rate
        self._args, self._scene, self._recording = args, scene, recording
        self._bandwidth = rate if recording and args.bandwidth is None else args.bandwidth
        self._method = args.method or "filter"
        self._source = self._source_at(rate)
        super().__init__(
            args, rate, shift, args.start or 0.0, recording.length if recording else None
        )
        self._source.seek(self.first)
        if isinstance(self._source, WidebandChannel) and not recording:
            self.row_shape = self._source.delays.shape
        warn_if_scene_changes(scene, self.first / rate, self.count / rate, self._bandwidth)

    def settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = {"method": self._method}
        if self._method == "cisoids":
            settings["cisoids"] = self._args.cisoids or DEFAULT_CISOIDS
        if isinstance(source := self._source, WidebandChannel):
            settings["bandwidth"] = source.bandwidth
            settings |= {"delays": source.delays.tolist(), "powers": source.powers.tolist()}
        return settings

    def blocks(self) -> Iterator[Signal]:
        if self._recording and isinstance(self._source, WidebandChannel):
            return map(self._source.apply, self._recording.blocks())
        sizes = map(len, block_ranges(self.count, math.prod(self.row_shape)))
        return (self._source.generate(size).T for size in sizes)

    def envelopes(self, rate: float, first: int, count: int) -> dict[str, Signal]:
        # A seed gives one h(t) at every sample rate.
        source = self._source_at(rate)
        source.seek(first)
        gains = source.generate(count)
        if not isinstance(source, WidebandChannel):
            return {"": gains}
        strongest = np.argsort(-source.powers)[:PLOTTED_ROWS]
        taps = np.sort(strongest[source.powers[strongest] > 0])
        return {f"Tap at {source.delays[tap] * 1e9:.6g} ns": gains[tap] for tap in taps}

    def rows(self) -> list[tuple[str, str]]:
        cisoids = self.settings().get("cisoids")
        rows = [("Method", self._method + (f" ({cisoids:,})" if cisoids else ""))]
        if isinstance(source := self._source, WidebandChannel):
            rows.append(("Taps", f"{source.delays.size}, {1e9 / source.bandwidth:.6g} ns apart"))
        return rows

    def _source_at(self, rate: float) -> FadingGenerator | WidebandChannel:
        args = self._args
        options = {"seed": args.seed, "method": self._method, "cisoids": args.cisoids}
        if self._bandwidth is None:
            return FadingGenerator(self._scene, rate, **options)
        return WidebandChannel(
            self._scene, self._bandwidth, sample_rate=rate, taps=args.taps, **options
        )
