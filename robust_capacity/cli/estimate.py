"""The estimate command."""

from argparse import Namespace
from dataclasses import replace

from robust_capacity.estimation.estimate import estimate
from robust_capacity.files.read_options import without_keywords
from robust_capacity.files.reader import read_table

from .file_flags import read_options
from .output import Exit, check_plot, print_json, solver_remarks_aside, write_plot


def run_estimate(args: Namespace) -> int:
    """Print a confidence interval for the capacity behind a file of counts or trials."""
    check_plot(args)
    with solver_remarks_aside():
        found = estimate(
            read_table(args.file, **read_options(args)),
            args.confidence,
            unit=args.unit,
            tol=args.tol,
            time_limit=args.time_limit,
            progress=args.progress,
        )
    found = replace(found, notes=tuple(map(without_keywords, found.notes)))
    if args.json:
        print_json(found.to_dict())
    else:
        print(found)
    write_plot(args, found)
    return Exit.OK if found.converged else Exit.NOT_CONVERGED
