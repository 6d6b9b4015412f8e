"""Errors, checked arrays, labels, memory and display. It uses nothing else in the package."""
