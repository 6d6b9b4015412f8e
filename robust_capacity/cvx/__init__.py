"""Helpers for building and running CVXPY problems, which load CVXPY only when called.

Uses basics.
"""
