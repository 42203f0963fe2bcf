"""Exact Doppler spectra, fits and fading for vehicle-to-vehicle radio channels."""

import typing as _typing

# The core loads at once, so that threadpoolctl finds its OpenMP runtime.
from rssdpsd import _core  # noqa: F401
from rssdpsd._version import __version__ as __version__

# The public names load on first use, so that the command is ready for Ctrl-C before NumPy loads.
if _typing.TYPE_CHECKING:
    from rssdpsd._public import *  # noqa: F403
else:

    def __getattr__(name):
        if name == "__all__" or not name.startswith("_"):
            _load()
        if name not in globals():
            raise AttributeError(f"module 'rssdpsd' has no attribute {name!r}")
        return globals()[name]

    def __dir__():
        _load()
        return list(globals())

    def _load():
        import rssdpsd._public as public

        globals().update({name: getattr(public, name) for name in ("__all__", *public.__all__)})
