"""Measurements of speed, reliability and coverage. Run each with `python -m benchmarks.NAME`."""
