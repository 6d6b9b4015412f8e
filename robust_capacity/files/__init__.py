"""Tables of counts or probabilities, and reading them from files and trials.

`reader.py` runs the stages, a folder each: unpack, syntax, grid, interpret.
Uses problem and basics; it needs no set and no solver.
"""
