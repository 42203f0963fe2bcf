"""``rssdpsd simulate`` for a drive: tracks, arrays and exact delays."""

import argparse
import itertools
import math
import reprlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rssdpsd._cli.simulate_run import PLOTTED_ROWS, Run, block_ranges, default_rate
from rssdpsd._logs.tracks import read_tracks
from rssdpsd._recordings.recording import Recording
from rssdpsd._scene import Scene
from rssdpsd._scene.track import Track
from rssdpsd._simulation.moving_channel import Channel
from rssdpsd._simulation.stream import Signal

_DEFAULT_SUBCARRIERS = 64
# The vehicles' places are checked before the run, this often in seconds, up to so many times.
_CHECK_PERIOD, _MOST_CHECKS = 0.02, 200_000


class DriveRun(Run):
    def __init__(self, args: argparse.Namespace, scene: Scene, inputs: Sequence[Recording]) -> None:
        """``inputs`` has a recording for each of Tx's elements, or none."""
        self._args, self._inputs = args, inputs
        self._names, tracks = _chosen_tracks(args, scene)
        options = {f"{end}_track": track for end, track in tracks.items()}
        options |= {"tx_array": args.tx_array, "rx_array": args.rx_array, "seed": args.seed}
        self._channel = Channel(scene, 1, **options)  # type: ignore[arg-type]
        shift = self._channel._world.bandwidth
        rate = inputs[0].sample_rate if inputs else args.sample_rate
        rate = default_rate(shift) if rate is None else rate
        self._channel = Channel(scene, rate, **options)  # type: ignore[arg-type]

        start, stop = self._span(rate)
        length = None if math.isinf(stop) else math.floor(stop * rate) - round(start * rate) + 1
        super().__init__(args, rate, shift, start, inputs[0].length if inputs else length)
        self._times = (self.first / rate, (self.first + self.count - 1) / rate)
        checks = min(math.ceil(self.count / rate / _CHECK_PERIOD), _MOST_CHECKS)
        self._channel._world.check(np.linspace(*self._times, checks + 1))

        self._frequencies = np.zeros(1)
        elements = self._channel._shape
        if inputs:
            self.row_shape = elements[:1] if args.rx_array else ()
        else:
            self.row_shape = elements if args.tx_array or args.rx_array else ()
        if args.bandwidth is not None:
            count = args.subcarriers or _DEFAULT_SUBCARRIERS
            self._frequencies = (np.arange(count) - count // 2) * (args.bandwidth / count)
            self.row_shape += (count,)

    def leaves_the_regions(self) -> bool:
        return any(map(self._channel._drive.gap_if_left_behind, self._times))

    def settings(self) -> dict[str, Any]:
        args = self._args
        settings = {"method": "paths", "tracks": args.tracks and [str(p) for p in args.tracks]}
        settings |= {**self._names, "tx_array": args.tx_array, "rx_array": args.rx_array}
        if args.bandwidth is not None:
            settings |= {"bandwidth": args.bandwidth, "frequencies": self._frequencies.tolist()}
        return {name: value for name, value in settings.items() if value is not None}

    def blocks(self) -> Iterator[Signal]:
        self._channel._drive.warn_about(*self._times)
        blocks = self._received() if self._inputs else self._responses()
        return (block.reshape(len(block), *self.row_shape) for block in blocks)

    def envelopes(self, rate: float, first: int, count: int) -> dict[str, Signal]:
        gains = self._channel.frequency_response((first + np.arange(count)) / rate, [0])[..., 0]
        pairs = itertools.islice(np.ndindex(gains.shape[:2]), PLOTTED_ROWS)
        if gains.shape[:2] == (1, 1):
            return {"At the carrier": gains[0, 0]}
        return {f"Tx element {t} to Rx element {r}, at the carrier": gains[r, t] for r, t in pairs}

    def rows(self) -> list[tuple[str, str]]:
        first, last = self._times
        rows = [("Method", f"paths, as the vehicles drive from {first:.6g} to {last:.6g} s")]
        for end in (self._channel._drive.tx, self._channel._drive.rx):
            if end.name in self._names:
                x, y = end.place_at(first)
                text = f"{self._names[end.name]!r}, from ({x:.1f}, {y:.1f}) m"
                rows.append((f"{end.name.title()} follows", text))
        if self._args.tx_array or self._args.rx_array:
            rows.append(("Elements", "{1} at Tx, {0} at Rx".format(*self._channel._shape)))
        if (bandwidth := self._args.bandwidth) is not None:
            count = self._frequencies.size
            rows.append(("Subcarriers", f"{count:,}, {bandwidth / count / 1e3:.6g} kHz apart"))
        return rows

    def mean_gain(self) -> float:
        return self._channel._drive.mean_path_gain(*self._times)

    def _span(self, rate: float) -> tuple[float, float]:
        """The run's start, and the last time that both tracks cover."""
        spans = [end.span() for end in (self._channel._drive.tx, self._channel._drive.rx)]
        first, last = max(start for start, _ in spans), min(stop for _, stop in spans)
        start = math.ceil(max(first, 0) * rate) / rate
        start = start if self._args.start is None else self._args.start
        if round(start * rate) > last * rate or first > last:
            covered = " and ".join(
                f"{name!r} from {span[0]:.10g} to {span[1]:.10g} s"
                for end, span in zip(("tx", "rx"), spans, strict=True)
                if (name := self._names.get(end)) is not None
            )
            raise ValueError(
                f"the tracks share no time from {start:.10g} s on: they have {covered}; choose "
                "other vehicles, or another --start"
            )
        return start, last

    def _responses(self) -> Iterator[Signal]:
        for part in block_ranges(self.count, math.prod(self.row_shape)):
            times = (self.first + np.arange(part.start, part.stop)) / self.rate
            yield np.moveaxis(self._channel.frequency_response(times, self._frequencies), 2, 0)

    def _received(self) -> Iterator[Signal]:
        """Without the channel's latency, so that the output lines up with the input."""
        channel = self._channel
        channel.seek(self.first)
        size = len(next(block_ranges(self.count, max(channel._shape))))
        blocks = map(np.array, zip(*(each.blocks(size) for each in self._inputs), strict=True))
        early = channel.latency
        for block in itertools.chain(blocks, [np.zeros((len(self._inputs), early))]):
            yield channel.apply(block).T[early:]
            early = max(0, early - block.shape[1])


def _chosen_tracks(
    args: argparse.Namespace, scene: Scene
) -> tuple[dict[str, str], dict[str, Track]]:
    """The names of the tracks and the tracks, by "tx" and "rx"."""
    if not args.tracks:
        return {}, {}
    tracks = read_tracks(args.tracks, city=scene.city)
    names = {end: name for end in ("tx", "rx") if (name := getattr(args, end)) is not None}
    held = f"the tracks are {reprlib.repr(list(tracks))}"
    if not names:
        if len(tracks) != 2:
            raise ValueError(f"say which vehicles to follow, with --tx, --rx or both; {held}")
        names = dict(zip(("tx", "rx"), tracks, strict=True))
    for end, name in names.items():
        if name not in tracks:
            raise ValueError(f"--{end} {name!r} names no track; {held}")
    if args.tx is not None and args.tx == args.rx:
        raise ValueError(f"--tx and --rx are both {args.tx!r}; choose two vehicles")
    return names, {end: tracks[name] for end, name in names.items()}
