"""A page to teach from: certified solves, drawn once for each position of a slider.

A front end: it uses the plots and the layers below.
"""

from robust_capacity.basics.errors import import_extra

import_extra("matplotlib", "plot", "The lecture page")

from .page import write_lecture  # noqa: E402

__all__ = ["write_lecture"]
