"""Solving a family of models, here or on an executor. A front end: it uses `Model`."""
