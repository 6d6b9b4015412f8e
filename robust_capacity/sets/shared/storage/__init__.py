"""Ways to store and scan the matrices Q(x) = base + sum_s x_s D_s. Uses the regions."""
