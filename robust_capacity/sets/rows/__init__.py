"""Sets that constrain each row alone: intervals, the balls and contamination.

Uses the contract, and no other family.
"""
