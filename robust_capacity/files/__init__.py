"""Tables of counts or probabilities, and reading them from files and trials.

Uses problem and basics; it needs no set and no solver.
"""
