"""The spectrum over time."""

from numpy.typing import ArrayLike

from rssdpsd import _core
from rssdpsd._arguments import Floats, bin_edges, flag, real_array
from rssdpsd._native import native_scene
from rssdpsd._scene import Scene
from rssdpsd._spectrum.accuracy import checked_rtol, warn_if_short


def spectrogram(
    scene: Scene, times: ArrayLike, edges: ArrayLike, *, los: bool = True, rtol: float = 1e-9
) -> Floats:
    """The Doppler spectrum over time: `Spectrum.bin_power` of ``scene.at(time)`` at each time.

    Each instant has a total power of 1 and the scene's K. In a city, each has its own K, and one
    at which no path joins the vehicles is all zeros. Instants are shared among threads.

    Parameters
    ----------
    scene : Scene
        At time 0.
    times : array_like
        In seconds.
    edges : array_like, shape (bins + 1,)
        The edges of the bins: ascending Doppler shifts in Hz.
    los : bool
        Whether the line of sight counts. Leaving it out rescales nothing.
    rtol : float
        As for `Spectrum`.

    Returns
    -------
    ndarray
        The shape of ``times``, with the bins as a last axis.

    Raises
    ------
    ValueError
        If the scene is impossible at one of the times, as when the vehicles coincide.
    """
    instants, rtol = real_array("times", times), checked_rtol(rtol)
    edges = bin_edges("edges", edges)
    power, error = _core.spectrogram(
        native_scene(scene), instants.ravel(), edges, flag("los", los), rtol
    )
    warn_if_short(error, rtol)
    return power.reshape(*instants.shape, edges.size - 1)
