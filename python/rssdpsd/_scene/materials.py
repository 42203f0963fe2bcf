"""What walls and the ground are made of."""

import reprlib
import warnings
from collections.abc import Iterable

from rssdpsd._scene.display import suggestion
from rssdpsd._scene.quantities import Quantity

# A name, or the relative permittivity and the conductivity in S/m.
Material = str | tuple[float, float]

# From Recommendation ITU-R P.2040, Table 3. At f GHz the relative permittivity is a f^b and the
# conductivity is c f^d S/m. Each row is (a, b, c, d), then the band in GHz that it was fitted to.
_ITU = {
    "concrete": ((5.24, 0.0, 0.0462, 0.7822), (1.0, 100.0)),
    "brick": ((3.91, 0.0, 0.0238, 0.16), (1.0, 40.0)),
    "plasterboard": ((2.73, 0.0, 0.0085, 0.9395), (1.0, 100.0)),
    "wood": ((1.99, 0.0, 0.0047, 1.0718), (0.001, 100.0)),
    "glass": ((6.31, 0.0, 0.0036, 1.3394), (0.1, 100.0)),
    "ceiling_board": ((1.48, 0.0, 0.0011, 1.075), (1.0, 100.0)),
    "chipboard": ((2.58, 0.0, 0.0217, 0.78), (1.0, 100.0)),
    "plywood": ((2.71, 0.0, 0.33, 0.0), (1.0, 40.0)),
    "marble": ((7.074, 0.0, 0.0055, 0.9262), (1.0, 60.0)),
    "floorboard": ((3.66, 0.0, 0.0044, 1.3515), (50.0, 100.0)),
    "metal": ((1.0, 0.0, 1e7, 0.0), (1.0, 100.0)),
    "very_dry_ground": ((3.0, 0.0, 0.00015, 2.52), (1.0, 10.0)),
    "medium_dry_ground": ((15.0, -0.1, 0.035, 1.63), (1.0, 10.0)),
    "wet_ground": ((30.0, -0.4, 0.15, 1.3), (1.0, 10.0)),
}
_PERMITTIVITY = Quantity(1.0, 1e6, if_too_low="it is relative to that of vacuum")
_CONDUCTIVITY = Quantity(0.0, 1e9, "S/m")


def checked_material(name: str, value: object) -> Material:
    if isinstance(value, str):
        word = value.strip().lower().replace(" ", "_").replace("-", "_").removeprefix("itu_")
        if word in _ITU:
            return word
        raise ValueError(
            f"{name} {reprlib.repr(value)} is an unknown material; {suggestion(word, _ITU)} "
            "(or give the pair of its permittivity and conductivity)"
        )
    if isinstance(value, dict) and value.keys() == {"permittivity", "conductivity"}:
        value = value["permittivity"], value["conductivity"]
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise TypeError(
            f'{name} must be a name such as "concrete", or the pair of a relative permittivity '
            f"and a conductivity in S/m, not {reprlib.repr(value)}"
        )
    return (
        _PERMITTIVITY.check(f"{name}'s permittivity", value[0]),
        _CONDUCTIVITY.check(f"{name}'s conductivity", value[1]),
    )


def power_laws(material: Material) -> tuple[float, float, float, float]:
    """The material's a, b, c and d."""
    return _ITU[material][0] if isinstance(material, str) else (material[0], 0.0, material[1], 0.0)


def warn_if_out_of_band(materials: Iterable[Material | None], carrier_frequency: float) -> None:
    for name in materials:
        if isinstance(name, str):
            low, high = _ITU[name][1]
            if not low <= carrier_frequency / 1e9 <= high:
                warnings.warn(
                    f"ITU-R P.2040 gives {name} from {low:g} to {high:g} GHz, so at "
                    f"{carrier_frequency / 1e9:g} GHz it is extrapolated; if you know its "
                    "permittivity and conductivity there, give those",
                    stacklevel=4,
                )
