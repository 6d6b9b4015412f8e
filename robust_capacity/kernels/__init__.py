"""Arrays in, arrays out: entropies, threaded blocks, filling and simplex steps. Uses basics."""
