"""The ratios that the package aims for, and the peers beside it."""

from collections.abc import Iterator

import numpy as np

from .bench import TIGHT, Bench
from .measuring import CROSS_CHECK, READ, SCAN, Measurement
from .peers import PEERS
from .problems import Problem
from .ranged import OWN, OWN_RANGES, RANGED

TARGET_COLUMNS = ["problem", "gap", "time", "against", "measured", "target", "met"]
PEER_COLUMNS = ["problem", "solver", "time", "error (bits)", "peak memory (MB)"]
PARAMETER_COLUMNS = ["parameters", "time", "gap (bits)"]
_CVXPY = "plain CVXPY"
_KNOWN_SHAPES = ((1000, 1000), (10_000, 100))


def duration(found: Measurement) -> str:
    if found.failure:
        return f"over {found.seconds:g} s" if found.failure == "cut off" else found.failure
    seconds = found.seconds
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def target_rows(bench: Bench) -> Iterator[list[str]]:
    robust = bench.problem("robust", 200)
    yield _faster(bench, robust, TIGHT, {_CVXPY: bench(_CVXPY, robust)}, 100)
    for shape in _KNOWN_SHAPES:
        known = bench.problem("known", *shape)
        yield _faster(bench, known, TIGHT, {name: bench(name, known) for name in PEERS}, 100)

    yield from _cross_check_rows(bench, robust)

    yield from _memory_pass_rows(bench)
    yield from _small_rows(bench)

    for kind in ("Interval", "KLBall"):
        problem = bench.problem(kind, 200)
        yield _faster(bench, problem, 1e-8, {_CVXPY: bench(_CVXPY, problem)}, 30)
    awkward = ("Gaussian", 600, 400), ("hull of Gaussians", 300), ("near copies", 300, 200)
    for spec in (*awkward, ("section 4.3", 1000)):
        rival = {f"{_CVXPY} on {robust}": bench(_CVXPY, robust)}
        yield _faster(bench, bench.problem(*spec), 1e-8, rival, 1)
    yield _faster(bench, bench.problem("deletion", 4096, 2048), 1e-3, rival, 50)
    for kind in [kind for kind in RANGED if kind != OWN]:
        yield _faster(bench, Problem(kind, 1, 1), 1e-6, rival, 1)

    huge = bench.problem("robust", 10_000)
    ours = bench("auto", huge, 1e-6)
    times = ours.peak_bytes / max(ours.input_bytes, 1)
    against = f"its input, {ours.input_bytes / 1e6:,.0f} MB"
    yield _row(huge, 1e-6, ours, against, f"{times:.2f} x the memory", "under 3", times < 3)

    problem = bench.problem("robust", 1000)
    ours, published = (bench(name, problem, 1e-4) for name in ("mirror-prox", "published"))
    times = published.gradients / max(ours.gradients, 1)
    over = "" if published.gap <= 1e-4 else "over "
    against = "as published, " + (published.failure or f"{over}{published.gradients:,} gradients")
    measured = f"{over}{times:.0f} x fewer ({ours.gradients:,})"
    yield _row(f"{problem}, mirror-prox", 1e-4, ours, against, measured, "10", times >= 10)


def peer_rows(bench: Bench) -> Iterator[list[str]]:
    known = [bench.problem("known", *shape) for shape in ((4, 4), *_KNOWN_SHAPES)]
    for problem in dict.fromkeys([*known, bench.problem("robust", 200)]):
        for name in ("auto", *(PEERS if problem.kind == "known" else [_CVXPY])):
            found = bench(name, problem)
            error = f"at most {found.gap:.0e}" if name == "auto" else None
            figures = [error or f"{bench.error(found, problem):.0e}".replace("0e+00", "none seen")]
            figures += [f"{found.peak_bytes / 1e6:,.0f}"]
            yield [str(problem), name, duration(found), *(["-", "-"] if found.failure else figures)]


def parameter_rows(bench: Bench) -> Iterator[list[str]]:
    """A caller's own function, with its curvature estimated, over more and more parameters."""
    for count in range(1, 2 if bench.quick else len(OWN_RANGES) + 1):
        found = bench("auto", Problem(OWN, count, count), 1e-6)
        yield [str(count), duration(found), f"{found.gap:.0e}"]


def _memory_pass_rows(bench: Bench) -> Iterator[list[str]]:
    """Times in passes over the same arrays, which varies less between machines than seconds."""
    for kind, size, name, tol, most in (
        ("one direction", 4000, SCAN, np.nan, 2),
        ("robust", 2000, "auto", TIGHT, 50),
        ("robust", 1000, "mirror-prox", 1e-6, 500),
    ):
        problem = bench.problem(kind, size)
        ours, read = bench(name, problem, tol), bench(READ, problem)
        passes = ours.seconds / read.seconds
        measured = f"{passes:.1f} passes", f"at most {most}", passes <= most
        yield _row(f"{problem}, {name}", tol, ours, f"{READ}, {duration(read)}", *measured)


def _small_rows(bench: Bench) -> Iterator[list[str]]:
    one, many = Problem("known", 4, 4), Problem("stack", 12 if bench.quick else 10_000, 4)
    ours, rival = bench("auto", one), bench("qif", one)
    times = ours.seconds / rival.seconds
    measured = f"{times:.1f} x as long", "at most 2", times <= 2
    yield _row(one, TIGHT, ours, f"qif, {duration(rival)}", *measured)
    ours, rival = bench("capacities", many), bench("qif", many)
    times = rival.seconds / ours.seconds
    measured = f"{times:.0f} x faster", "10", times >= 10
    name = f"{many.rows:,} known 4 x 4, `capacities`"
    yield _row(name, TIGHT, ours, f"a loop over qif, {duration(rival)}", *measured)


def _cross_check_rows(bench: Bench, robust: Problem) -> Iterator[list[str]]:
    """All three methods must agree, each within the gap."""
    plain = bench(_CVXPY, robust)
    against = f"{_CVXPY} on {robust}, {duration(plain)}"
    for size, most in ((500, 15), (1000, 100)):
        problem = bench.problem("robust", size)
        ours = bench(CROSS_CHECK, problem, 1e-6, patience=10)
        times = ours.seconds / plain.seconds
        measured = f"{times:.1f} x as long", f"at most {most}", times <= most
        yield _row(f"{problem}, cross-check", 1e-6, ours, against, *measured)


def _faster(
    bench: Bench, problem: Problem, tol: float, rivals: dict[str, Measurement], target: int
) -> list[str]:
    ours = bench("auto", problem, tol)
    timed = [name for name, found in rivals.items() if found.failure in (None, "cut off")]
    if not timed:
        failures = ", ".join(f"{name}: {found.failure}" for name, found in rivals.items())
        return _row(problem, tol, ours, failures, "-", str(target), False)
    name = min(timed, key=lambda name: rivals[name].seconds)
    times = rivals[name].seconds / ours.seconds
    measured = f"{'over ' * bool(rivals[name].failure)}{times:,.0f} x faster"
    against = f"{name}, {duration(rivals[name])}"
    return _row(problem, tol, ours, against, measured, str(target), times >= target)


def _row(
    problem: object,
    tol: float,
    ours: Measurement,
    against: str,
    measured: str,
    target: str,
    met: bool,
) -> list[str]:
    solves = not np.isnan(tol)
    verdict = (
        "no: it did not converge" if solves and not ours.gap <= tol else "yes" if met else "no"
    )
    return [
        str(problem),
        f"{tol:.0e}" if solves else "-",
        duration(ours),
        against,
        measured,
        target,
        verdict,
    ]
