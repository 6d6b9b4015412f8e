"""One contender on one problem, in a process of its own, so that it can be cut off."""

import multiprocessing
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import robust_capacity as rc

from .peers import PEERS
from .problems import Arrays, Problem, arrays_of, channels_of

LOG_PASS = "numpy.log"
CROSS_CHECK = "cross-check"
MOST_REPEATS = 15


class Measurement(NamedTuple):
    """With a `failure`, only `seconds` may be known: the time after which it was cut off."""

    seconds: float = np.nan
    failure: str | None = None
    value: float = np.nan  # bits
    gap: float = np.nan  # certified, so only this package has one
    gradients: int = 0
    history: tuple[rc.Step, ...] = ()
    peak_bytes: int = 0
    input_bytes: int = 0


def measure(contender: str, problem: Problem, tol: float, limit: float) -> Measurement:
    """The median of the runs that fit in two seconds (less for a short `limit`), or one longer."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(theirs, contender, problem, tol, limit))
    process.start()
    theirs.close()
    try:
        # The clock starts once the imports are done and the arrays are drawn.
        if (early := ours.recv()) is not None:
            return early
        return ours.recv() if ours.poll(limit) else Measurement(limit, "cut off")
    except EOFError:
        return Measurement(failure="crashed")
    finally:
        process.kill()
        process.join()


def _work(pipe: Connection, contender: str, problem: Problem, tol: float, limit: float) -> None:
    warnings.simplefilter("ignore")
    solve = _solver(contender, tol, limit)
    try:
        _solver(contender, 1e-2, limit)(arrays_of(Problem(problem.kind, 5, 5)))
        arrays, times = arrays_of(problem), []
        pipe.send(None)
        while not times or (sum(times) < min(limit / 30, 2) and len(times) < MOST_REPEATS):
            began = time.perf_counter()
            answer = solve(arrays)
            times.append(time.perf_counter() - began)
    except Exception as error:
        missing = isinstance(error, ImportError)
        pipe.send(Measurement(failure="not installed" if missing else type(error).__name__))
        return
    peak = _peak_bytes()
    found = Measurement(statistics.median(times), peak_bytes=peak, input_bytes=arrays.nbytes)
    if isinstance(answer, rc.Result):
        found = found._replace(gap=answer.gap, gradients=answer.gradients, history=answer.history)
        answer = answer.lower
    if isinstance(answer, rc.CrossCheck):
        gaps = [result.gap for result in answer.results.values()]
        whole = answer.agree and not answer.skipped
        found, answer = found._replace(gap=max(gaps) if whole else np.inf), answer.lower
    pipe.send(found._replace(value=float(answer)))


def _peak_bytes() -> int:
    """On Linux, `getrusage` would count the parent's memory as well."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def _solver(contender: str, tol: float, limit: float) -> Callable[[Arrays], Any]:
    if contender in PEERS:
        return PEERS[contender]
    if contender == CROSS_CHECK:
        return lambda arrays: rc.Model(channels_of(arrays)).cross_check(tol=tol, progress=False)
    if contender == LOG_PASS:
        outputs: dict[tuple[int, ...], np.ndarray] = {}

        def log_pass(arrays: Arrays) -> float:
            # Into memory that is there already, so that allocation does not flatter the ratio.
            shape = arrays.nominal.shape
            outputs[shape] = np.log(arrays.nominal, out=outputs.get(shape))
            return np.nan

        return log_pass
    # Stopping itself a little early, a method still reports how far it got.
    options = {"method": contender, "tol": tol, "time_limit": 0.9 * limit, "progress": False}
    if contender == "published":
        options |= {"method": "mirror-prox", "variant": "published"}
    return lambda arrays: rc.capacity(channels_of(arrays), **options)
