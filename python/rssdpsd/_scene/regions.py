"""Areas over which scatterers are spread evenly.

A new kind is a class like `Rectangle`, added to `Region` below and exported in `_public.py`. A
field with a new name gets its units in `quantities.FIELDS`. Scene files, spectra, fits, the sampler
and the plots then work as they are: they see only ``vertices``, the density and the motion. A fit
can free the last two. To free the shape, add its numbers to `cpp/geometry/fields.hpp`.
"""

from dataclasses import KW_ONLY, dataclass
from typing import get_args

from numpy.typing import ArrayLike

from rssdpsd import _core
from rssdpsd._arguments import real_array
from rssdpsd._scene.display import short_repr
from rssdpsd._scene.quantities import COORDINATE, LENGTH, check_fields

MAX_POLYGON_VERTICES = 10_000
Vertices = tuple[tuple[float, float], ...]
_SCATTERER_FIELDS = ("density", "speed", "heading", "speed_spread")


@dataclass(frozen=True, repr=False)
class Rectangle:
    """A region of scatterers with sides along the axes, such as a wall or a lane of traffic.

    Parameters
    ----------
    x_min, x_max, y_min, y_max : float
        The sides, in metres.
    density : float
        Scatterers per square metre, relative to other regions. In a `City` it is radar
        cross-section per square metre.
    speed : float
        The scatterers' mean speed, in m/s.
    heading : float
        Their direction of travel in radians, counter-clockwise from +x.
    speed_spread : float
        The standard deviation of their Gaussian speeds, in m/s.
    """

    x_min: float
    x_max: float
    y_min: float
    y_max: float
    _: KW_ONLY
    density: float = 1.0
    speed: float = 0.0
    heading: float = 0.0
    speed_spread: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "x_min", "x_max", "y_min", "y_max", *_SCATTERER_FIELDS)
        for axis, low, high in (("x", self.x_min, self.x_max), ("y", self.y_min, self.y_max)):
            if high - low < LENGTH.least:
                remedy = "swap them" if high < low else "the rectangle is empty, so widen it"
                raise ValueError(
                    f"{axis}_max must exceed {axis}_min = {low!r} (by {LENGTH.least:g} m or more), "
                    f"but is {high!r}; {remedy}"
                )

    __repr__ = short_repr

    @property
    def vertices(self) -> Vertices:
        """The corners, counter-clockwise from (x_min, y_min)."""
        left, right, bottom, top = self.x_min, self.x_max, self.y_min, self.y_max
        return (left, bottom), (right, bottom), (right, top), (left, top)

    def _shape(self, vertices: Vertices) -> dict[str, object]:
        """The fields that give a region of this kind these vertices."""
        (left, bottom), _, (right, top), _ = vertices
        return {"x_min": left, "x_max": right, "y_min": bottom, "y_max": top}


@dataclass(frozen=True, init=False, repr=False)
class Polygon:
    """A region of scatterers inside any outline that does not cross itself.

    A polygon scatters, but does not shadow what lies behind it. A `Building` does.

    Parameters
    ----------
    vertices : array_like, shape (n, 2)
        The outline as (x, y) in metres, convex or not, in either winding. A vertex that repeats the
        one before it, or closes the ring, is dropped.
    density, speed, heading, speed_spread : float
        As for `Rectangle`.
    """

    vertices: Vertices
    _: KW_ONLY
    density: float = 1.0
    speed: float = 0.0
    heading: float = 0.0
    speed_spread: float = 0.0

    def __init__(
        self,
        vertices: ArrayLike,
        *,
        density: float = 1.0,
        speed: float = 0.0,
        heading: float = 0.0,
        speed_spread: float = 0.0,
    ) -> None:
        vars(self).update(
            vertices=simple_outline(vertices),
            density=density,
            speed=speed,
            heading=heading,
            speed_spread=speed_spread,
        )
        check_fields(self, *_SCATTERER_FIELDS)

    __repr__ = short_repr

    def _shape(self, vertices: Vertices) -> dict[str, object]:
        return {"vertices": vertices}


Region = Rectangle | Polygon
REGION_KINDS: tuple[type[Region], ...] = get_args(Region)


def is_moving(region: Region) -> bool:
    return region.speed > 0 or region.speed_spread > 0


def simple_outline(vertices: ArrayLike) -> Vertices:
    array = real_array("vertices", vertices)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"vertices must be 3 or more (x, y) pairs, not of shape {array.shape}")
    if len(array) > MAX_POLYGON_VERTICES:
        raise ValueError(
            f"vertices must number at most {MAX_POLYGON_VERTICES:,}, not {len(array):,}; "
            "simplify the outline, or cut it into several polygons"
        )
    points: list[tuple[float, float]] = []
    for i, (x, y) in enumerate(array.tolist()):
        if not (abs(x) <= COORDINATE.most and abs(y) <= COORDINATE.most):
            COORDINATE.check(f"vertices[{i}].x", x)
            COORDINATE.check(f"vertices[{i}].y", y)
        if not points or points[-1] != (x, y):
            points.append((x, y))
    if len(points) > 1 and points[0] == points[-1]:
        points.pop()
    if len(points) < 3:
        raise ValueError(f"vertices must hold at least 3 different points, not {points}")
    area = abs(_core.signed_area(points))
    contact = _core.self_contact(points)
    if contact is not None and not _core.is_collinear(points):
        raise ValueError(
            f"vertices must outline a simple polygon, but this one crosses or touches itself on an "
            f"edge from {points[contact]}; list them in order around it, or cut it in two"
        )
    if contact is not None or area < LENGTH.least**2:
        raise ValueError(
            f"vertices must enclose an area of at least {LENGTH.least**2:g} m², not {area:g}; "
            "give a wall some depth"
        )
    return tuple(points)
