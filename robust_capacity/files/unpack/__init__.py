"""Stage 1: from a path or a stream to plain bytes, and from those to UTF-8."""
