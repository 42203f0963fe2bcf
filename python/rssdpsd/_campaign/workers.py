"""Running tasks on an executor, or on this machine's cores."""

import contextlib
import errno
import queue
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future

from rssdpsd._campaign.rows import Row, Task, error_row, fit_task

Pieces = Iterable[tuple[Row, Task | None]]
# Enough to keep a large cluster busy, and few enough to hold in memory.
_MOST_PENDING = 4096
# Workers outlive a parent that was killed by no more than this.
_IDLE_SECONDS = 20
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run_tasks(
    pieces: Pieces, count: int, executor: Executor | int | None, finish: Callable[[Row], None]
) -> None:
    """Pass each row to ``finish`` as it is completed. A number stands for that many processes."""
    from threadpoolctl import threadpool_limits

    if isinstance(executor, Executor):
        pending: dict[Future[Row], Row] = {}
        try:
            # Tasks on threads set and restore this limit in any order. This restores it last.
            with threadpool_limits(1):
                _collect(pieces, lambda task: executor.submit(fit_task, task), pending, finish)
        finally:
            for future in pending:
                future.cancel()
    elif (processes := min(count, executor or local_cores())) > 1:
        with _local_pool(processes) as submit:
            _collect(pieces, submit, {}, finish)
    else:
        for row, task in pieces:
            finish(row | fit_task(task) if task else row)


def local_cores() -> int:
    """The cores that this process may use, within a container's quota too."""
    from loky import cpu_count

    return int(cpu_count())


@contextlib.contextmanager
def _local_pool(processes: int) -> Iterator[Callable[[Task], Future[Row]]]:
    from multiprocessing import resource_tracker

    # Unlike the standard pool, loky's needs no fork and no __main__ guard, and stops at once.
    from loky import ProcessPoolExecutor

    # Starting the tracker unblocks SIGINT, so it must not be left to the first task.
    resource_tracker.ensure_running()
    pool = ProcessPoolExecutor(
        processes, timeout=_IDLE_SECONDS, env=dict.fromkeys(_ONE_THREAD, "1")
    )

    def submit(task: Task) -> Future[Row]:
        with _ctrl_c_held_back():  # Workers start here.
            future: Future[Row] = pool.submit(fit_task, task)
        return future

    try:
        yield submit
    finally:
        with _ctrl_c_held_back(), warnings.catch_warnings():
            # With neither psutil nor pgrep, loky cannot look for a worker's children. It has none.
            warnings.filterwarnings("ignore", "Failed to kill subprocesses")
            pool.shutdown(kill_workers=True)


@contextlib.contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Ctrl-C takes effect after the block, and never reaches a process that starts within it."""
    with contextlib.ExitStack() as undo:
        # The mask holds for one thread, and Python runs its handler whichever takes the signal.
        handler = signal.getsignal(signal.SIGINT)
        if callable(handler) and threading.current_thread() is threading.main_thread():
            held: set[int] = set()
            undo.callback(lambda: list(map(signal.raise_signal, held)))
            undo.callback(signal.signal, signal.SIGINT, handler)
            signal.signal(signal.SIGINT, lambda number, _: held.add(number))
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _collect(
    pieces: Pieces,
    submit: Callable[[Task], Future[Row]],
    pending: dict[Future[Row], Row],
    finish: Callable[[Row], None],
) -> None:
    done: queue.SimpleQueue[Future[Row]] = queue.SimpleQueue()

    def finish_next() -> None:
        future = done.get()
        try:
            outcome = future.result()
        except (BrokenExecutor, CancelledError):
            raise
        except Exception as error:  # Such as Dask's, for a task that killed several workers.
            outcome = error_row(error)
        finish(pending.pop(future) | outcome)

    try:
        for row, task in pieces:
            if task is None:
                finish(row)
                continue
            pending[future := submit(task)] = row
            future.add_done_callback(done.put)
            while len(pending) >= _MOST_PENDING or not done.empty():
                finish_next()
        while pending:
            finish_next()
    except (BrokenExecutor, CancelledError) as error:
        raise OSError(
            errno.ECHILD,
            "the workers were lost, by a kill, a lack of memory or the end of the cluster; if "
            "the table is a file, its rows are kept and the same command resumes from them",
        ) from error
