"""Running tasks on an executor, or on this machine's cores."""

import contextlib
import errno
import queue
import reprlib
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import TypeVar

from rssdpsd._campaign.rows import Row, Task, error_row, fit_task
from rssdpsd._campaign.sharing import Shared

_Common = TypeVar("_Common")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
Pieces = Iterable[tuple[Row, Task | None]]
# Enough to keep a large cluster busy, and few enough to hold in memory.
_MOST_PENDING = 4096
# Results wait in memory for the slowest before them.
_MOST_IN_ORDER = 256
_RESUMES = "if the table is a file, its rows are kept and the same command resumes from them"
# Workers outlive a parent that was killed by no more than this.
_IDLE_SECONDS = 20
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def checked_executor(executor: object) -> Executor | None:
    if executor is None or isinstance(executor, Executor):
        return executor
    raise TypeError(
        f"executor must be a concurrent.futures.Executor, not {reprlib.repr(executor)}; "
        "for a Dask client, give client.get_executor()"
    )


def run_tasks(
    pieces: Pieces, count: int, executor: Executor | int | None, finish: Callable[[Row], None]
) -> None:
    """Pass each row to ``finish`` as it is completed. A number stands for that many processes."""
    if isinstance(executor, Executor):
        pending: dict[Future[Row], Row] = {}
        with _running(pending):
            _collect(pieces, lambda task: executor.submit(fit_task, task), pending, finish)
    elif (processes := min(count, executor or local_cores())) > 1:
        with _local_pool(processes) as submit:
            _collect(pieces, submit, {}, finish)
    else:
        for row, task in pieces:
            finish(row | fit_task(task) if task else row)


def results_in_order(
    function: Callable[[_Common, _Task], _Result],
    common: _Common,
    tasks: Iterable[_Task],
    executor: Executor | None,
) -> Generator[tuple[_Task, _Result], None, None]:
    """Each task with its result. With no executor they run here, and may use every core.

    What is ``common`` to them goes to each Dask worker once. A task that fails stops the run.
    """
    if executor is None:
        yield from ((task, function(common, task)) for task in tasks)
        return
    pending: dict[Future[_Result], _Task] = {}

    def oldest() -> tuple[_Task, _Result]:
        future = next(iter(pending))
        try:
            result = future.result()
        except (BrokenExecutor, CancelledError):
            raise
        except Exception as error:
            reason = f"a worker failed ({error_row(error)['error']}); {_RESUMES}"
            raise OSError(errno.ECHILD, reason) from error
        return pending.pop(future), result

    with _running(pending), _losing_workers():
        shared = Shared(common).argument_for(executor)
        for task in tasks:
            pending[executor.submit(_on_one_thread, function, shared, task)] = task
            while pending and (len(pending) >= _MOST_IN_ORDER or next(iter(pending)).done()):
                yield oldest()
        while pending:
            yield oldest()


def _on_one_thread(
    function: Callable[[_Common, _Task], _Result], common: Shared[_Common], task: _Task
) -> _Result:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(common.value, task)


@contextlib.contextmanager
def _running(pending: Iterable[Future[_Result]]) -> Iterator[None]:
    """Around the use of another's executor. What is still pending afterwards is cancelled."""
    from threadpoolctl import threadpool_limits

    try:
        # Tasks on threads set and restore this limit in any order. This restores it last.
        with threadpool_limits(1):
            yield
    finally:
        for future in pending:
            future.cancel()


@contextlib.contextmanager
def _losing_workers() -> Iterator[None]:
    try:
        yield
    except (BrokenExecutor, CancelledError) as error:
        cause = "by a kill, a lack of memory or the end of the cluster"
        raise OSError(errno.ECHILD, f"the workers were lost, {cause}; {_RESUMES}") from error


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

    with _losing_workers():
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
