"""The interval by betting: each end has its own test. docs/confidence-proofs.md proves both."""
