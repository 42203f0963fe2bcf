"""A channel sounder's snapshots from point scatterers, made with NumPy alone."""

from dataclasses import replace

import numpy as np

from rssdpsd import Rectangle, Scene, Vehicle

LIGHT = 299_792_458
ROAD = Scene(
    Vehicle(-25, -2, 20),
    Vehicle(25, 2, 14),
    [Rectangle(-60, 75, 11, 21), Rectangle(-80, 55, -25, -17)],
    carrier_frequency=5.9e9,
    k_factor=2,
)
BARE = replace(ROAD, regions=())
EDGES = {
    f"regions[{i}].{side}": getattr(region, side)
    for i, region in enumerate(ROAD.regions)
    for side in ("x_min", "x_max", "y_min", "y_max")
}
RATE, SPACING, LATE, OFFSET = 1800.0, 1.25e6, 93e-9, 7.0


def paths(scene, count, rng):
    """Amplitudes, shifts and excess delays. The line of sight comes first."""
    boxes = np.array([[r.x_min, r.x_max, r.y_min, r.y_max] for r in scene.regions])
    areas = (boxes[:, 1] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 2])
    left, right, bottom, top = boxes[rng.choice(len(boxes), count, p=areas / areas.sum())].T
    tx, rx = (complex(v.x, v.y) for v in (scene.tx, scene.rx))
    places = np.r_[(tx + rx) / 2, rng.uniform(left, right) + 1j * rng.uniform(bottom, top)]
    closing = sum(
        v.speed * np.cos(np.angle(places - at) - v.heading)
        for v, at in ((scene.tx, tx), (scene.rx, rx))
    )
    power = np.r_[scene.k_factor, np.full(count, 1 / count)] / (scene.k_factor + 1)
    return (
        np.sqrt(power) * np.exp(2j * np.pi * rng.random(count + 1)),
        closing * scene.carrier_frequency / LIGHT,
        (abs(places - tx) + abs(places - rx) - abs(rx - tx)) / LIGHT,
    )


def snapshots(scene=ROAD, *, rate=RATE, spacing=SPACING, shape=(1024, 64), count=20_000, seed=0):
    """H[snapshot, subcarrier] at 30 dB SNR, late by LATE and off by OFFSET."""
    rng, (length, columns) = np.random.default_rng(seed), shape
    amplitude, shift, delay = paths(scene, count, rng)
    frequency, time = (np.arange(columns) - columns // 2) * spacing, np.arange(length) / rate
    # Each scatterer goes to the nearest line of a transform twice as long as the recording.
    slots = np.round(shift[1:] / rate * 2 * length).astype(int) % (2 * length)
    lines = np.empty((2 * length, columns), complex)
    gain = amplitude[1:] * np.exp(-2j * np.pi * frequency[0] * delay[1:])
    turn = np.exp(-2j * np.pi * spacing * delay[1:])
    for column in lines.T:
        column.real, column.imag = (
            np.bincount(slots, g, 2 * length) for g in (gain.real, gain.imag)
        )
        gain = gain * turn
    channel = np.fft.ifft(lines, axis=0, norm="forward")[:length]
    channel += amplitude[0] * np.exp(2j * np.pi * shift[0] * time)[:, None]
    channel += np.sqrt(1e-3 / 2) * (rng.normal(size=(*shape, 2)) @ [1, 1j])
    return channel * np.exp(2j * np.pi * (OFFSET * time[:, None] - LATE * frequency))


def as_taps(channel, oversampling=1):
    return np.fft.ifft(channel, oversampling * channel.shape[1]) * np.exp(
        -1j * np.pi * np.arange(oversampling * channel.shape[1]) / oversampling
    )
