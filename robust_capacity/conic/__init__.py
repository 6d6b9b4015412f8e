"""(P) and (D) as CVXPY problems, and running solvers on them. Importing this imports CVXPY.

Uses solving and the layers below, and never `iterative`.
"""

from .dual import Dual
from .primal import Primal

__all__ = ["Dual", "Primal"]
