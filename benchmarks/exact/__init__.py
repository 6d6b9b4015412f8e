"""The sets and budgets again, in 50-digit arithmetic and without the package's kernels."""
