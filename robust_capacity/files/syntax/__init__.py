"""Stage 2: recognising how a file is written. Each syntax is a function that returns blocks.

Uses unpack and grid.
"""
