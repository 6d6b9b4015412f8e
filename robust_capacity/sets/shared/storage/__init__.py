"""Storage and kernels for the matrices Q(x) = base + sum_s x_s D_s."""
