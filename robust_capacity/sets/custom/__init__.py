"""Sets given by CVXPY constraints, and intersections. Uses the contract and `shared`."""
