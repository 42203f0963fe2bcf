"""One building."""

import reprlib
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from rssdpsd import _core
from rssdpsd._scene.display import short_repr
from rssdpsd._scene.materials import Material, checked_material
from rssdpsd._scene.quantities import check_fields
from rssdpsd._scene.regions import Vertices, simple_outline


@dataclass(frozen=True, init=False, repr=False)
class Building:
    """A block with upright walls and a flat roof.

    Parameters
    ----------
    vertices : array_like, shape (n, 2)
        Its outline in metres: a simple polygon, in either winding.
    height : float
        In metres above the ground.
    holes : list of array_like
        The outlines of its courtyards.
    material : str or (float, float)
        A material of ITU-R P.2040, such as "concrete", "brick", "glass" or "metal". Or a relative
        permittivity and a conductivity in S/m.
    scattering : float
        The scattering coefficient S, from 0 to 1. A wall scatters the share S² of the power that
        it reflects, and mirrors the rest.
    """

    vertices: Vertices
    height: float
    _: KW_ONLY
    holes: tuple[Vertices, ...] = ()
    material: Material = "concrete"
    scattering: float = 0.4

    def __init__(
        self,
        vertices: ArrayLike,
        height: float,
        *,
        holes: Iterable[ArrayLike] = (),
        material: Material = "concrete",
        scattering: float = 0.4,
    ) -> None:
        outline = simple_outline(vertices)
        vars(self).update(
            vertices=outline,
            height=height,
            holes=_checked_holes(holes, outline),
            material=checked_material("material", material),
            scattering=scattering,
        )
        check_fields(self, "height", "scattering")

    __repr__ = short_repr


def _checked_holes(holes: Iterable[ArrayLike], outline: Vertices) -> tuple[Vertices, ...]:
    if not isinstance(holes, Iterable) or isinstance(holes, str):
        raise TypeError(f"holes must be a list of outlines, not {reprlib.repr(holes)}")
    rings: list[Vertices] = []
    for i, hole in enumerate(holes):
        try:
            rings.append(simple_outline(hole))
        except (TypeError, ValueError) as error:
            raise type(error)(f"holes[{i}]: {error}") from None
    if rings and (stray := _core.misplaced_hole(outline, rings)) is not None:
        raise ValueError(f"holes[{stray}] must lie inside the outline, and outside the other holes")
    return tuple(rings)
