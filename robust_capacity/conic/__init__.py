"""(P) and (D) as CVXPY problems, and running solvers on them. Importing this imports CVXPY."""

from .dual import Dual
from .primal import Primal

__all__ = ["Dual", "Primal"]
