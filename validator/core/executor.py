"""Where work runs. Cases, trades and path blocks all pass through `map_in_order`, and no result depends on it."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from threadpoolctl import ThreadpoolController

from validator.core.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

_BLOCKS_A_MESSAGE = 16
_CONNECT_SECONDS = 10


class Executor(Protocol):
    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None) -> Iterator[Result]: ...


def _in_order(submit: Callable[[Task], Any], tasks: Iterable[Task], ahead: int) -> Iterator[Any]:
    """Only a few tasks are queued at once, so memory is bounded and Ctrl-C waits for one task a thread."""
    queued: deque[Any] = deque()
    for task in tasks:
        queued.append(submit(task))
        if len(queued) > ahead:
            yield queued.popleft().result()
    while queued:
        yield queued.popleft().result()


class Threads:
    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None) -> Iterator[Result]:
        if threads is None or threads == 1:
            yield from map(work, tasks)
            return
        pool = ThreadPoolExecutor(threads)
        try:
            yield from _in_order(lambda task: pool.submit(work, task), tasks, 4 * threads)
        finally:
            pool.shutdown(cancel_futures=True)


class Processes:
    """Python's own share of many small cases does not run in parallel on threads. Path blocks still do."""

    def __init__(self, pool: ProcessPoolExecutor) -> None:
        self._pool = pool

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None) -> Iterator[Result]:
        if threads:
            return Threads().map(work, tasks, threads)
        # Not the pool's own map: that cancels its futures on Ctrl-C, which the pool then reports as an error.
        return _in_order(lambda task: self._pool.submit(work, task), tasks, ahead=1000)


def _run_remotely(build: dict[str, str], work: Callable[[Task], Result], tasks: list[Task]) -> list[Result]:
    from validator.core.environment import describe_environment

    for name, own in describe_environment().items():
        if own != build[name]:
            raise InputError(f"a Dask worker has {name} {own}, not {build[name]}, so its digits could differ")
    # Not undone afterwards: the limit is the process's, and another of its threads may still be working.
    _thread_pools().limit(limits=1, user_api="blas")
    return [work(task) for task in tasks]


class Dask:
    """Dask runs a task again if its worker dies. A task depends on nothing but itself, so that is safe."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None) -> Iterator[Result]:
        from validator.core.environment import describe_environment

        remaining, size = iter(tasks), _BLOCKS_A_MESSAGE if threads else 1
        batches = iter(lambda: list(islice(remaining, size)), [])
        job = partial(_run_remotely, describe_environment(), work)
        ahead = 4 * max(sum(self._client.nthreads().values()), 1)
        # Wrapped, so that Dask does not search a batch for its own keys and futures.
        for results in _in_order(lambda batch: self._client.submit(partial(job, batch), pure=False), batches, ahead):
            yield from results


_current: ContextVar[Executor | None] = ContextVar("executor", default=None)


@contextmanager
def _using(executor: Executor) -> Iterator[None]:
    token = _current.set(executor)
    try:
        yield
    finally:
        _current.reset(token)


def _start_worker(parent: int) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    _thread_pools()


@contextmanager
def on_processes(count: int) -> Iterator[None]:
    """Inside this block, cases and drawings go to that many processes. They must be picklable."""
    if count < 2 or _current.get():
        yield
        return
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    try:
        pool = ProcessPoolExecutor(count, context, _start_worker, (os.getpid(),))
    except OSError:  # Its locks need room in shared memory. Without them, the work is done in turn.
        pool = None
    if pool is None:
        yield
        return
    with pool, _using(Processes(pool)):
        try:
            for _ in range(count):  # They start while this process is still loading its own modules.
                pool.submit(int)
            yield
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """Inside this block, work goes to the Dask scheduler at this address. With None it stays on this machine."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install this package with its extra, as in '.[dask]'") from None
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no worker") from None
        with _using(Dask(client)):
            yield


def map_in_order(work: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None = None) -> Iterator[Result]:
    """Path blocks come with a number of `threads`. Larger tasks have none, and by default run in turn.

    On a cluster, the outermost list of more than one task is spread over the workers.
    """
    alone = isinstance(tasks, list) and len(tasks) == 1
    return ((not alone and _current.get()) or Threads()).map(work, tasks, threads)


def map_batches(
    work: Callable[[list[Task]], Sequence[Result]], items: Sequence[Task], batches: list[list[int]]
) -> dict[int, Result]:
    """Each item's result, by its place. A batch lists the places of the items that are worked on together."""
    results = map_in_order(work, [[items[place] for place in batch] for batch in batches])
    by_place: dict[int, Result] = {}
    for batch, own in zip(batches, results, strict=True):
        by_place.update(zip(batch, own, strict=True))
    return by_place


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy brings a BLAS of its own, which is found only once it is loaded.

    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[object]:
    """BLAS rounds differently on different numbers of threads, which would change a result's bits."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@contextmanager
def without_collecting() -> Iterator[None]:
    """For building a large book. Python's collector would pass over all of it again and again, and find no cycle."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
