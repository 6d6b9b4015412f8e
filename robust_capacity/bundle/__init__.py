"""The bundle method, for constraints on the input: cutting planes on the worst-case rate.

Uses `iterative` for each worst case, and the layers below.
"""

from .driver import bundle

__all__ = ["bundle"]
