"""Connecting to a Dask scheduler, and saying what is wrong with an address that is not one."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

from rssdpsd._extras import require

_CONNECTION_SECONDS = 10.0
_ADVICE = (
    "give the address that `dask scheduler` prints after 'Scheduler at', as in tcp://HOST:8786"
)


@contextlib.contextmanager
def cluster_executor(address: str | None, say: Callable[[str], None]) -> Iterator[Executor | None]:
    """The executor of the scheduler at ``address``, or None if there is no address."""
    if address is None:
        yield None
        return
    if not (address := address.strip()):  # Dask would start a cluster of its own.
        raise ValueError(f"--scheduler needs an address; {_ADVICE}")
    distributed = require("distributed", "cluster")
    logging.disable()  # Dask's tracebacks repeat what is said here in one line.
    try:
        with _connect(distributed, address) as client:
            if not client.nthreads():
                say("the cluster has no workers yet; waiting for one")
            yield client.get_executor(pure=False)
    finally:
        logging.disable(logging.NOTSET)


def _connect(distributed: Any, address: str) -> Any:
    scheme = address.rpartition("://")[0].lower()
    if scheme in ("http", "https"):
        raise ValueError(f"{address} is a web page, such as Dask's dashboard; {_ADVICE}")
    try:
        options = distributed.Security().get_connection_args("client")
        if scheme in ("tls", "wss") and options["ssl_context"] is None:
            raise ValueError(
                "TLS needs certificates; set distributed.comm.tls.ca-file, and client.cert and "
                "client.key beside it, in Dask's configuration"
            )
        # A client that fails half-way takes long to close, so the server is first asked what it is.
        kind = _server_kind(distributed, address, options)
        if kind != "Scheduler":
            raise ValueError(f"it is the address of a Dask {kind.lower()}; {_ADVICE}")
        return distributed.Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except ValueError as error:
        reason = str(error)
    except Exception as error:  # Another kind of server can make Dask raise anything.
        reason = f"{str(error) or 'no answer in its protocol'}; {_ADVICE}"
    raise ValueError(f"cannot reach a Dask scheduler at {address}: {reason}")


def _server_kind(distributed: Any, address: str, options: dict[str, Any]) -> str:
    async def ask() -> str:
        link = await distributed.comm.connect(address, timeout=_CONNECTION_SECONDS, **options)
        try:
            await link.write({"op": "identity"})
            return str((await link.read())["type"])
        finally:
            link.abort()

    return asyncio.run(asyncio.wait_for(ask(), 1.2 * _CONNECTION_SECONDS))
