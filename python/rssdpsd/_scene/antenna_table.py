"""Antenna patterns from text: plain tables, MSI Planet files, and exports of CST and HFSS."""

import math
import re
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._io.errors import naming
from rssdpsd._io.text import read_text
from rssdpsd._scene.antenna import MAX_ANTENNA_POINTS, Antenna
from rssdpsd._scene.antenna_labels import (
    Columns,
    gain_scale,
    is_clockwise,
    known_labels,
    named_columns,
    names_angle,
    vertical_title,
)
from rssdpsd._scene.antenna_thinning import thinned
from rssdpsd._scene.quantities import ANGLE, GAIN, Quantity
from rssdpsd._tables import units
from rssdpsd._tables.cells import MAX_BYTES, REMARK
from rssdpsd._tables.headings import level_unit, unit_in
from rssdpsd._tables.records import Records

# A gain of zero is put this many dB below the peak.
_NULL_DEPTH = 100.0
_ON_HORIZON = math.radians(0.01)
# With fewer rows, a table is a sketch and its shape proves nothing.
_FEWEST_SAMPLED = 8
_HEADINGS = "head the column 'gain (dB)', 'gain (linear)', 'field (linear)' or 'attenuation (dB)'"
_PLANET_CUT = re.compile(
    r"(?im)^[ \t]*(horizontal|vertical)(?:[ \t,;:]+(\d{1,9})(?:\.0*)?)?[ \t,;:]*$"
)
_PLANET_KEY = re.compile(r"(?m)^[ \t]*[A-Za-z_]{4,}\b.*")


def read_antenna(path: Path) -> Antenna:
    """The horizontal pattern in a file, with whatever its headings say about it applied."""
    try:
        if not path.is_file():
            raise ValueError(f"there is no file {path}; its name is relative to the scene file")
        text = read_text(path, MAX_BYTES)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    doubts: list[str] = []
    with naming(path), np.errstate(all="ignore"):
        angle, gain = (_planet if _is_planet(text) else _table)(text, doubts)
        _check_coverage(angle, doubts)
        if angle.size > MAX_ANTENNA_POINTS:
            angle, gain = thinned(angle, gain, doubts)
        antenna = Antenna(angle, gain)
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return antenna


def _is_planet(text: str) -> bool:
    """A cut's name alone could be the title of any table."""
    cuts = _PLANET_CUT.findall(text)
    return any(count for _, count in cuts) or bool(cuts and re.match(r"(?i)\s*name\s", text))


def _planet(text: str, doubts: list[str]) -> tuple[Floats, Floats]:
    """MSI Planet: after "HORIZONTAL 360", rows of compass degrees and of dB below the peak."""
    cuts = list(_PLANET_CUT.finditer(text))
    horizontal = [cut for cut in cuts if cut[1].lower() == "horizontal"]
    if len(horizontal) != 1:
        raise ValueError(f"it must have one HORIZONTAL cut, not {len(horizontal)}")
    [cut] = horizontal
    end = next((each.start() for each in cuts if each.start() > cut.start()), len(text))
    # Empty lines keep the line numbers in messages true.
    rows = "\n" * text.count("\n", 0, cut.end()) + _PLANET_KEY.sub("", text[cut.end() : end])
    records = Records(rows, lambda _: False)
    promised = int(cut[2] or 360)
    # Some makers close the turn with a row for 360°.
    if len(records) - promised not in (0, 1) or len(records.labels) < 2:
        raise ValueError(
            f"HORIZONTAL promises {promised} rows of angle and loss, but {len(records)} follow; is "
            "the file truncated?"
        )
    angle = records.numbers(0, "angle", units.ANGLES, "deg", is_small=True)
    loss = records.numbers(1, "gain", {}, is_small=True)
    angle = _checked(records, "angle", ANGLE, angle)
    gain = _from_loss(_checked(records, "gain", GAIN, loss), doubts)
    clockwise = is_clockwise("", _PLANET_KEY.findall(text))
    lopsided = np.abs(np.interp(-angle, angle, gain, period=math.tau) - gain)[gain > -20]
    if clockwise is None and lopsided.max(initial=0) > 3:
        doubts.append(
            "its angles are taken as clockwise, but Planet files state no direction, and this "
            "pattern's left and right differ; add the line 'COMMENT clockwise' or "
            "'COMMENT counter-clockwise'"
        )
    return angle if clockwise is False else 0.0 - angle, gain


def _table(text: str, doubts: list[str]) -> tuple[Floats, Floats]:
    records = Records(text, known_labels)
    if not len(records):
        raise ValueError("it has no rows of angle and gain")
    columns = named_columns(records.labels) or _two_columns(records)
    if _is_title(records, columns):
        records.header.append(" ".join(records.labels))
        records.labels = [""] * len(records.labels)
        columns = _two_columns(records)
    if title := vertical_title(records.labels[columns.azimuth], records.header):
        doubts.append(f"its title says {title!r}, but it is taken as the horizontal pattern")
    if not columns.is_horizontal:
        raise ValueError(
            f"{records.labels[columns.azimuth]!r} and {records.labels[columns.gain]!r} are not a "
            "horizontal cut; export one, with theta at 90°. If they are the horizontal plane, head "
            "them 'azimuth' and 'gain'"
        )
    if columns.rivals:
        doubts.append(
            f"the gain is taken from {records.labels[columns.gain]!r}, not from "
            f"{records.labels[columns.rivals[0]]!r}; to use another column, delete those before it"
        )
    angle, gain = _angles(records, columns.azimuth), _gains(records, columns.gain, doubts)
    if is_clockwise(records.labels[columns.azimuth], records.header):
        angle = 0.0 - angle
    rows = np.arange(len(records))
    if columns.vertical is not None:
        rows, angle = _horizontal_cut(records, columns, angle)
    _check_one_pattern(records, columns, rows, angle)
    return angle, gain[rows]


def _is_title(records: Records, columns: Columns) -> bool:
    """Two words such as "Gain measurement" look like labels, but stand above the wrong columns."""
    labels = records.labels
    if sum(map(bool, labels)) != 2 or any(map(names_angle, labels)):
        return False
    if columns.gain > columns.azimuth:
        return named_columns(labels) is None and not level_unit(labels[columns.gain])
    first, second = (
        np.diff(records.numbers(column, "value", {"": units.ANY_UNIT}, is_small=True))
        for column in (columns.gain, columns.azimuth)
    )
    return bool(np.all(first > 0) and not (np.all(second > 0) and second.sum() > first.sum()))


def _two_columns(records: Records) -> Columns:
    filled = [
        i
        for i in range(min(len(records.labels), 50))
        if any(REMARK.split(cell)[0] for cell in records.cells(i))
    ]
    if len(filled) != 2:
        raise ValueError(
            f"it must have 2 columns, not {len(filled)}, or a heading that names the angle and the "
            "gain, such as: azimuth (deg),gain (dB)"
        )
    return Columns(filled[0], filled[1])


def _checked(records: Records, name: str, quantity: Quantity, values: Floats) -> Floats:
    for row in np.flatnonzero(~((values >= quantity.least) & (values <= quantity.most)))[:1]:
        if np.isnan(values[row]):
            raise records.fault(row, name, "must be a number, but is missing")
        quantity.check(f"the {name} on line {records.line_numbers[row]}", float(values[row]))
    return values


def _angles(records: Records, column: int) -> Floats:
    """With no unit, angles are degrees if they could not be radians."""
    unit = unit_in(records.labels[column], units.ANGLES)
    # "5 deg steps" is no statement of the unit.
    if not unit and any(re.search(r"(?<![\d-])(?<!\d )\bdeg", line) for line in records.header):
        unit = "deg"
    angles = records.numbers(column, "angle", units.ANGLES, unit or "", is_small=True)
    if not unit and (np.ptp(angles) > math.tau + 0.1 or np.abs(angles).min() > math.tau):
        angles = records.numbers(column, "angle", units.ANGLES, "deg", is_small=True)
    return _checked(records, "angle", ANGLE, angles)


def _gains(records: Records, column: int, doubts: list[str]) -> Floats:
    label = records.labels[column]
    is_small = (level_unit(label) or "dB").startswith("dB")
    values = records.numbers(column, "gain", {"dB": units.DECIBELS}, is_small=is_small)
    is_positive = not (values < 0).any()
    scale = gain_scale(f"{label} {records.cell_unit(column)}", records.header, is_positive)
    is_unsure = not scale.is_stated and values.size >= _FEWEST_SAMPLED
    is_unsure = is_unsure and 0 <= 4 * values.min() < values.max()
    if is_unsure and abs(values.max() - 1) < 1e-3:
        doubt = f"the gains have no unit and peak at 1, so they are taken as power; {_HEADINGS}"
        scale = scale._replace(per_decade=10, doubt=doubt)
    elif is_unsure:
        doubt = f"the gains have no unit and are taken as dB, but none is negative; {_HEADINGS}"
        scale = scale._replace(doubt=doubt)
    if scale.doubt:
        doubts.append(scale.doubt)
    if scale.per_decade:
        for row in np.flatnonzero(values < 0)[:1]:
            raise records.fault(row, "gain", f"is negative, but {label!r} is not in dB; add (dB)")
        values = scale.per_decade * np.log10(values)
    if scale.is_loss:
        values = _from_loss(values, doubts)
    # Solvers write -inf, or a number such as -999, for a null.
    values = np.where(values < GAIN.least, np.nanmax(values, initial=-200) - _NULL_DEPTH, values)
    return _checked(records, "gain", GAIN, values)


def _from_loss(loss: Floats, doubts: list[str]) -> Floats:
    if loss.max() <= 0 and loss.min() < 0:
        doubts.append("its attenuations are all negative, so they are taken as gains")
        return loss
    return 0.0 - loss


def _horizontal_cut(
    records: Records, columns: Columns, azimuth: Floats
) -> tuple[NDArray[np.intp], Floats]:
    """The rows on the horizon, and their azimuths. Theta counts from the zenith."""
    assert columns.vertical is not None
    label, vertical = records.labels[columns.vertical], _angles(records, columns.vertical)
    is_theta = "theta" in label.lower() or "θ" in label
    rows = np.flatnonzero(np.abs(np.cos(vertical) if is_theta else np.sin(vertical)) < _ON_HORIZON)
    if not rows.size or (np.ptp(vertical) > 0 and np.ptp(azimuth) == 0):
        raise ValueError(
            f"it has no horizontal cut; export one, with {label!r} at {90 * is_theta}°. If these "
            "rows are the horizontal plane, keep two columns and head them 'azimuth' and 'gain'"
        )
    # Beyond a pole, the direction is on the other side.
    is_beyond = (np.sin(vertical) if is_theta else np.cos(vertical))[rows] < 0
    if not is_beyond.any():
        return rows, azimuth[rows]
    turned = np.round((azimuth[rows] + math.pi * is_beyond) % math.tau, 9)
    return rows, turned % round(math.tau, 9)


def _check_one_pattern(
    records: Records, columns: Columns, rows: NDArray[np.intp], angle: Floats
) -> None:
    """A sweep over frequency, or over any other variable, repeats the directions."""
    if 3 * np.unique(angle).size > 2 * angle.size:
        return
    for i, label in enumerate(records.labels[: columns.gain]):
        count = np.unique(np.array(records.cells(i))[rows]).size
        if count > 1 and i not in (columns.azimuth, columns.vertical):
            raise ValueError(f"it holds {count} patterns, by {label!r}; keep the rows of one")


def _check_coverage(angle: Floats, doubts: list[str]) -> None:
    turn = np.unique(angle % math.tau)
    gaps = np.diff(turn, append=turn[0] + math.tau)
    if turn.size >= _FEWEST_SAMPLED and gaps.max() > max(math.pi / 2, 8 * np.median(gaps)):
        doubts.append(
            f"it has no rows over {math.degrees(gaps.max()):.0f}° of the turn, where the gain is "
            "only interpolated"
        )
