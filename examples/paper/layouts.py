"""Fig. 6: how the strips' length and the road's width shape the spectrum."""

import math

import numpy as np
from common import (
    BLUE,
    DENSITY_LABEL,
    DOPPLER_LABEL,
    GREEN,
    ORANGE,
    VERMILION,
    centres,
    decibels,
    max_shift,
    number,
    print_table,
)

import rssdpsd

DIRECTIONS = {"same": BLUE, "opposite": VERMILION}
# The paper's text gives only the values held: a ratio of 1.5, and a width of 28 m.
LENGTH_RATIOS, WIDTHS = (1.01, 1.1, 1.5, 4), (14, 28, 100, 300)
SHADES = (ORANGE, GREEN, "#cc79a7", "black")


def road(direction, length_ratio=1.5, width=28):
    speed, length = 105 / 3.6, length_ratio * math.hypot(400, 3.5)
    scene = rssdpsd.Scene.straight_road(
        400, width, length, 5, speed, speed, direction=direction, tx_y=-5.25, rx_y=-1.75
    )
    return rssdpsd.Spectrum(scene)


def shrinkage(spectrum, direction):
    """How far the Doppler spread falls short of that of endless strips, in per cent."""
    endless = max_shift(spectrum.scene) * (2 if direction == "same" else 1)
    return 100 * (1 - spectrum.doppler_spread / endless)


def redraw(output, sizes):
    figure = output.figure(12, 6)
    top, bottom = figure.subplots(2, 4)
    draw_spectra(top[:2], "length_ratio", LENGTH_RATIOS, "$r_l$ = {}")
    draw_sweep(top[2:], "length_ratio", 1 + np.geomspace(0.002, 3, 60), "Length ratio $r_l$")
    top[3].set_xlim(1, 1.5)
    draw_spectra(bottom[:2], "width", WIDTHS, "$w_R$ = {} m")
    draw_sweep(bottom[2:], "width", np.linspace(14, 300, 40), "Road width $w_R$ (m)")
    output.save(figure, "fig6-layouts")

    rows = []
    for layout in [(r, 28) for r in LENGTH_RATIOS] + [(1.5, w) for w in WIDTHS if w != 28]:
        same, opposite = road("same", *layout), road("opposite", *layout)
        values = [same.doppler_spread, shrinkage(same, "same"), same.mean_doppler, same.rms_doppler]
        values += [opposite.doppler_spread, opposite.mean_doppler, opposite.rms_doppler]
        rows.append([*layout, *map(number, values)])
    header = ["r_l", "w_R (m)", "Same: B_d", "shrinkage (%)", "mean", "RMS"]
    print_table("Fig. 6: spreads (Hz)", [*header, "Opposite: B_d", "mean", "RMS"], rows)


def draw_spectra(axes, name, values, label):
    for ax, direction, low in zip(axes, DIRECTIONS, (-1200, -50), strict=True):
        edges = np.linspace(low, 1200, 602)
        for value, colour in zip(values, SHADES, strict=True):
            density = road(direction, **{name: value}).bin_power(edges) / np.diff(edges)
            ax.plot(
                centres(edges), decibels(density), color=colour, lw=1, label=label.format(value)
            )
        ax.set(xlim=edges[[0, -1]], ylim=(-52, -4), xlabel=DOPPLER_LABEL)
        ax.set_title(f"{direction.capitalize()} direction", fontsize="medium")
    axes[0].set_ylabel(DENSITY_LABEL)
    axes[1].legend(loc="upper center", frameon=False, fontsize="small")


def draw_sweep(axes, name, values, label):
    for direction, colour in DIRECTIONS.items():
        spectra = [road(direction, **{name: value}) for value in values]
        means, spreads = np.transpose([(s.mean_doppler, s.rms_doppler) for s in spectra])
        axes[0].plot(values, means, "--", color=colour, label=f"Mean, {direction}")
        axes[0].plot(values, spreads, color=colour, label=f"RMS, {direction}")
        lost = [shrinkage(spectrum, direction) for spectrum in spectra]
        axes[1].plot(values, lost, color=colour, label=direction.capitalize())
    axes[0].set(xlabel=label, ylabel="Mean and RMS Doppler (Hz)", ylim=(-50, 1700))
    axes[1].set(xlabel=label, ylabel="Spectral shrinkage (%)", ylim=(0, 52))
    for ax in axes:
        ax.legend(loc="upper right", frameon=False, fontsize="small")
