"""What all methods share: the certificate, one run, its options and its result.

Uses sets and the layers below, and knows no method.
"""
