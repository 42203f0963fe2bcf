"""Three older models of the same link, to show what the road's geometry changes.

Each takes the vehicles, the carrier and K from a scene, and returns power per bin as
`Spectrum.bin_power` does. Scatterers stand still in all three. These are for comparison, and are
summed on a fine grid: detail narrower than 2e-5 of the largest shift is smoothed over.
"""

from rssdpsd.classical._models import independent_angles, infinite_lines, two_ring

__all__ = ["independent_angles", "infinite_lines", "two_ring"]
