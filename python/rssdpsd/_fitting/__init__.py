"""Fitting a scene to a measured Doppler spectrum. fit.py runs these steps in order.

Options: options, with constraints, line_shape and frame.
Data: measurement → bins, checked by band. observation is what the search needs of any kind of
    data, and spectrum_observation is that for a Doppler spectrum. sounder/ has delay as well.
Parameters: road → space, on coordinates.
Search: search, by descent from starts, with residuals set against the noise. minima refines it.
Method: likelihood (with instrument, challenges and profile) or least_squares (with moments).
Answer: uncertainty, derived and doubts → report → findings and result, printed by summary.
"""

from rssdpsd._fitting.fit import fit
from rssdpsd._fitting.result import FitResult

__all__ = ["FitResult", "fit"]
