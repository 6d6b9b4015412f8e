"""Solving a family of models, here or on an executor."""
