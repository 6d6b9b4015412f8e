"""What is asked: a channel, a cost, the affordable inputs and the mutual information.

Uses kernels and basics.
"""
