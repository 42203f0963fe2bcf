"""A large value that every task needs, such as a city."""

import functools
import os
import pickle
import warnings
from concurrent.futures import Executor
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")
# In a worker process, the last value that it unpickled, by its token.
_received: dict[bytes, "Shared[Any]"] = {}


class Shared(Generic[Value]):
    """It is pickled once, and unpickled once in each process."""

    def __init__(self, value: Value) -> None:
        self.value, self._token = value, os.urandom(16)

    @functools.cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self.value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _receive, (self._token, self._pickled)

    def argument_for(self, executor: Executor) -> Any:
        """What a task is given, to receive this object.

        Dask sends a task's result to each worker once. Unlike scattered data, it also outlives
        its workers and reaches late ones. Other executors have no way but with every task.
        """
        client = getattr(executor, "_client", None)
        if not type(executor).__module__.startswith("distributed.") or client is None:
            return self
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(_receive, self._token, self._pickled, pure=False)


def _receive(token: bytes, pickled: bytes) -> Shared[Any]:
    if (shared := _received.get(token)) is None:
        shared = Shared(pickle.loads(pickled))
        vars(shared).update(_token=token, _pickled=pickled)
        _received.clear()
        _received[token] = shared
    return shared
