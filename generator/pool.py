"""Spreads runs over worker processes on this machine."""

import itertools
import multiprocessing
import os
import signal
from collections.abc import Generator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, cast

import cv2
import psutil
from threadpoolctl import threadpool_limits

from blender_scenes.lifetime import end_with_parent
from generator.options import Execution
from generator.recipe import Recipe
from generator.session import Batch, Session
from parsac.errors import InputError

GRACE_SECONDS = 3


def make_in_processes(
    recipe: Recipe[Any], runs: Sequence[range], execution: Execution
) -> Generator[Batch, None, None]:
    """Batches in the order they finish.

    The standard pools either wait for ever on a killed worker or cannot be stopped in mid-task, so each
    worker here has a plain pipe, which closes when it dies.
    """
    count = min(execution.workers, len(runs))
    threads = -(-_cores() // count)
    context = multiprocessing.get_context("spawn")
    waiting = iter(runs)
    workers, busy = [], []
    try:
        for run in itertools.islice(waiting, count):
            ours, theirs = context.Pipe()
            worker = context.Process(target=_serve, args=(theirs, recipe, execution, threads), daemon=True)
            worker.start()
            workers.append(worker)
            theirs.close()
            ours.send(run)
            busy.append(ours)
        while busy:
            pipe = cast(Connection, wait(busy)[0])
            batch = _receive(pipe)
            yield batch
            pipe.send(following := next(waiting, None))
            if following is None:
                busy.remove(pipe)
    except (EOFError, ConnectionError):
        raise OSError("a worker process died; the same command carries on from here") from None
    finally:
        for worker in workers:
            worker.terminate()
        for worker in workers:
            worker.join(GRACE_SECONDS)
            worker.kill()


def _receive(pipe: Connection) -> Batch:
    answer: Batch | Exception = pipe.recv()
    if isinstance(answer, Exception):
        raise answer
    return answer


def _serve(pipe: Connection, recipe: Recipe[Any], execution: Execution, threads: int) -> None:
    end_with_parent()
    # The parent answers Ctrl-C, and then terminates us.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    cv2.setNumThreads(threads)
    threadpool_limits(threads)
    try:
        session = Session(recipe, execution, threads)

        def leave(*_: object) -> None:
            session.close()
            os._exit(0)

        signal.signal(signal.SIGTERM, leave)
        for run in iter(pipe.recv, None):
            pipe.send(session.make(run))
    except (InputError, OSError) as error:
        pipe.send(error)
    # Waiting for the parent's signal leaves one way out, on which Blender is always closed.
    multiprocessing.connection.wait([cast(Any, multiprocessing.parent_process()).sentinel])


def _cores() -> int:
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1
