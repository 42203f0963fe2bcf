"""How many threads the core uses."""

from rssdpsd import _core
from rssdpsd._arguments import whole_number

MAX_THREADS = 1024


def set_threads(n: int) -> None:
    """Set the number of threads for every later call, from any Python thread.

    Parameters
    ----------
    n : int
        The most threads to use, from 1 to 1,024. A short call stays on the caller's thread.
    """
    _core.set_threads(whole_number("n", n, 1, MAX_THREADS))


def get_threads() -> int:
    """The most threads that a call will use.

    Returns
    -------
    int
        The value given to `set_threads`, or else ``OMP_NUM_THREADS``, or else the number of cores.
        It is 1 in a build without OpenMP.
    """
    return _core.get_threads()
