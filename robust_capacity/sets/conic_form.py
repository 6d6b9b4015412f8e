"""A convex set as data: the vectors v with b - A v in a product of cones.

CVXPY cannot take the dual or the perspective of arbitrary constraints, and a function that
builds them cannot be pickled. This form gives all three.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array
from .solving import CAUTIOUS

_SETTINGS: tuple[dict[str, Any], ...] = (
    {},
    CAUTIOUS,
    {"equilibrate_enable": False, "max_step_fraction": 0.9},
)


class Cone(NamedTuple):
    """A run of rows in one cone (for "exp", in a product of three-dimensional ones)."""

    kind: str
    size: int
    shape: Any = None  # the order of a "psd" cone; the exponents of a "power" cone


class Solution(NamedTuple):
    """Clarabel's last point and multipliers, and how far the point is from feasible."""

    point: Array
    multipliers: Array
    residual: float
    infeasible: bool


class ConicForm(NamedTuple):
    """The rows are in Clarabel's layout."""

    matrix: Any
    offset: Array
    cones: tuple[Cone, ...]

    @staticmethod
    def compile(variable: Any, constraints: list[Any]) -> tuple[ConicForm, Array]:
        """The form of some CVXPY constraints, and where in v the variable's entries are."""
        import cvxpy as cp

        # Numbering the entries in the objective shows where CVXPY puts each.
        numbers = np.arange(1.0, variable.size + 1).reshape(variable.shape)
        problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(numbers, variable))), constraints)
        data = problem.get_problem_data("CLARABEL", ignore_dpp=True, solver_opts={})[0]
        dims = data["dims"]
        cones = [Cone("zero", dims.zero), Cone("nonneg", dims.nonneg)]
        cones += [Cone("soc", size) for size in dims.soc]
        cones += [Cone("psd", order * (order + 1) // 2, order) for order in dims.psd]
        cones += [Cone("exp", 3 * dims.exp)]
        cones += [Cone("power", 3, (alpha, 1 - alpha)) for alpha in dims.p3d]
        cones += [Cone("power", len(a) + 1, tuple(a)) for a in getattr(dims, "pnd", ())]
        form = ConicForm(sparse.csr_array(data["A"]), data["b"], tuple(c for c in cones if c.size))
        return form, np.argsort(data["c"])[-variable.size :]

    def extended(self, rows: Any, offset: Array, kind: str) -> ConicForm:
        """With more rows, which may bring more variables."""
        padding = sparse.csr_array((len(self.offset), rows.shape[1] - self.matrix.shape[1]))
        matrix = sparse.csr_array(sparse.vstack([sparse.hstack([self.matrix, padding]), rows]))
        return ConicForm(matrix, np.r_[self.offset, offset], (*self.cones, Cone(kind, len(offset))))

    def membership(self, vector: Any, dual: bool = False) -> list[Any]:
        """CVXPY constraints that put a vector in the cones, or in their duals."""
        ends = np.cumsum([cone.size for cone in self.cones])
        parts = [
            _inside(vector[end - cone.size : end], cone, dual)
            for cone, end in zip(self.cones, ends, strict=True)
        ]
        return [constraint for constraint in parts if constraint is not None]

    def minimize(self, costs: Array) -> Solution:
        """The most accurate of up to three runs of Clarabel."""
        import clarabel

        cones = [piece for cone in self.cones for piece in _clarabel_cones(cone)]
        matrix = sparse.csc_matrix(self.matrix)
        no_quadratic = sparse.csc_matrix((len(costs), len(costs)))
        tried = []
        for changes in _SETTINGS:
            settings = clarabel.DefaultSettings()
            settings.verbose = False
            settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
            for name, value in changes.items():
                setattr(settings, name, value)
            solver = clarabel.DefaultSolver(
                no_quadratic, costs, matrix, self.offset, cones, settings
            )
            raw = solver.solve()
            point, multipliers = np.array(raw.x), np.array(raw.z)
            residual = np.nan_to_num(abs(matrix @ point + raw.s - self.offset).max(), nan=np.inf)
            infeasible = "PrimalInfeasible" in str(raw.status)
            error = np.nan_to_num(abs(costs @ point + self.offset @ multipliers), nan=np.inf)
            tried.append((residual + error, Solution(point, multipliers, residual, infeasible)))
            if infeasible or residual + error < 1e-10:
                return tried[-1][1]
        return min(tried, key=lambda pair: pair[0])[1]


def _inside(part: Any, cone: Cone, dual: bool) -> Any:
    import cvxpy as cp

    if cone.kind == "zero":
        return None if dual else part == 0
    if cone.kind == "nonneg":
        return part >= 0
    if cone.kind == "soc":
        return cp.SOC(part[0], part[1:])
    if cone.kind == "exp":
        x, y, z = part[0::3], part[1::3], part[2::3]
        return cp.ExpCone(-y, -x, np.e * z) if dual else cp.ExpCone(x, y, z)
    if cone.kind == "power":
        alpha = np.array(cone.shape)
        bases = part[:-1] / alpha if dual else part[:-1]
        if cone.size == 3:
            return cp.PowCone3D(bases[0], bases[1], part[2], alpha[0])
        return cp.PowConeND(bases, part[-1], alpha)
    # The upper triangle by columns, with off-diagonal entries scaled by the root of two.
    columns, rows = np.tril_indices(cone.shape)
    places = np.zeros((cone.shape, cone.shape), dtype=int)
    places[rows, columns] = places[columns, rows] = np.arange(cone.size)
    scales = np.where(np.eye(cone.shape), 1, np.sqrt(0.5))
    return cp.multiply(scales, cp.reshape(part[places.ravel()], places.shape, order="C")) >> 0


def _clarabel_cones(cone: Cone) -> list[Any]:
    import clarabel

    if cone.kind == "exp":
        return [clarabel.ExponentialConeT() for _ in range(cone.size // 3)]
    if cone.kind == "psd":
        return [clarabel.PSDTriangleConeT(cone.shape)]
    if cone.kind == "power":
        if cone.size == 3:
            return [clarabel.PowerConeT(cone.shape[0])]
        return [clarabel.GenPowerConeT(list(cone.shape), 1)]
    simple = {
        "zero": clarabel.ZeroConeT,
        "nonneg": clarabel.NonnegativeConeT,
        "soc": clarabel.SecondOrderConeT,
    }
    return [simple[cone.kind](cone.size)]
