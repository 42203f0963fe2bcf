"""The tolerance that a user asks for, and the warning when it is out of reach."""

import warnings

from rssdpsd._arguments import real_number

TIGHTEST, LOOSEST = 1e-13, 0.1
_TIGHTEST_FOR_PATCHES = 1e-5  # all that a correlation promises


class AccuracyWarning(UserWarning):
    """A result may be less accurate than was asked. The message says by how much, and why."""


def checked_rtol(rtol: float) -> float:
    rtol = real_number("rtol", rtol)
    if not TIGHTEST <= rtol <= LOOSEST:
        raise ValueError(f"rtol must be from {TIGHTEST:g} to {LOOSEST:g}, not {rtol!r}")
    return rtol


def warn_if_phase_too_fast(error: float, rtol: float) -> None:
    if not error <= max(rtol, _TIGHTEST_FOR_PATCHES):
        warnings.warn(
            f"the correlation's error may reach {error:.0e}, above rtol = {rtol:g}. At separations "
            "this large the phase turns too fast across the scatterers to be followed, or a region "
            "is too thin or too near a vehicle; ask for smaller separations in a call of their own",
            AccuracyWarning,
            stacklevel=3,
        )


def warn_if_short(error: float, rtol: float, stacklevel: int = 3) -> None:
    if not error <= rtol:
        warnings.warn(
            f"the relative error may reach {error:.0e}, above rtol = {rtol:g}. Rounding sets this "
            "limit when a region is very thin for its distance, almost touches a vehicle, or has "
            "Doppler shifts that nearly coincide; raise rtol to accept it",
            AccuracyWarning,
            stacklevel=stacklevel,
        )
