"""Stage 4: what a grid means, and every doubt about that. Uses grid."""
