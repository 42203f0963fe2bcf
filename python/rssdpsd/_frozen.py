"""Results whose arrays cannot be changed."""

from typing import Any

import numpy as np


class ReadOnlyArrays:
    """A base for frozen dataclasses. It takes over their arrays, and locks them."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # Unpickled and copied arrays are writeable.
