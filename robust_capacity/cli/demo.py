"""The demo command: the experiments of Postek and Ben-Tal, each solved by three methods."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any, NamedTuple

from robust_capacity import catalog
from robust_capacity.basics.display import printable
from robust_capacity.model import Model
from robust_capacity.problem.cost import Cost
from robust_capacity.solving.options import Options

from .output import Exit, print_json, say, solver_remarks_aside, verdict, writing

_INTRODUCTION = """\
The experiments of Postek and Ben-Tal (arXiv:1706.05889), each solved three ways.
Every row is a pair of certified bounds on the capacity in the worst case."""


class Experiment(NamedTuple):
    """A section of the paper, and its problem."""

    section: str
    title: str
    channels: Any
    cost: Cost | None = None


def run_demo(args: Namespace) -> int:
    """Cross-check each experiment, and compare it with its nominal channel."""
    if args.html is not None:
        return _write_page(args)
    if not args.json:
        print(_INTRODUCTION, flush=True)
    codes, records = [], []
    for section, title, channels, cost in _experiments():
        options = {"tol": args.tol, "time_limit": args.time_limit, "progress": args.progress}
        with solver_remarks_aside():
            report = Model(channels, cost, args.unit).cross_check(**options)
        nominal = Model(channels.nominal, cost, args.unit).solve(tol=1e-9).capacity
        loss = 1 - report.lower / nominal
        codes.append(verdict(report))
        if args.json:
            about = {"section": section, "title": title, "nominal": nominal, "loss": loss}
            records.append(about | report.to_dict())
            continue
        print(f"\nSection {section}: {title}\n\n{report}")
        share = f"{'' if report.agree else 'at most '}{100 * loss:.2f} %"
        print(
            f"The nominal channel has {nominal:.6f} {args.unit}; uncertainty costs {share}.",
            flush=True,
        )
    code = max(codes)
    if args.json:
        print_json({"agree": code == Exit.OK, "unit": args.unit, "experiments": records})
    elif code == Exit.OK:
        print("\nThe three methods agree on every experiment.")
    else:
        print(f"\nNo agreement on {len(codes) - codes.count(Exit.OK)} of {len(codes)} problems.")
    return code


def _write_page(args: Namespace) -> int:
    from robust_capacity.lecture import write_lecture

    options = Options(args.tol, time_limit=args.time_limit, progress=args.progress)
    with writing(args.html), solver_remarks_aside():
        short = write_lecture(args.html, args.unit, options)
    if short:
        say("warning", f"{short} solves stopped above tol; the bounds on the page still hold.")
    if args.json:
        print_json({"html": args.html, "converged": not short})
    else:
        print(f"Wrote {printable(args.html)}. Open it in a browser; it needs no network.")
    return Exit.NOT_CONVERGED if short else Exit.OK


def _experiments() -> Iterator[Experiment]:
    title = "a binary symmetric channel with a crossover between 0.15 and 0.45"
    yield Experiment("4.1", title, catalog.paper_binary_symmetric())
    drifting = catalog.paper_random()
    yield Experiment("4.2", "a random 50 x 50 channel whose rows drift towards noise", drifting)
    title = "the same, with a cost on its most used inputs"
    yield Experiment("4.2", title, drifting, catalog.paper_cost(drifting))
    title = "a 50 x 50 channel with one source of uncertainty"
    yield Experiment("4.3", title, catalog.paper_single_source())
