"""Channels over a box of parameters: the set, its curvature, and the search for its least rate."""
