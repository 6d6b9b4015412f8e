"""Stage 3: rows of cells, and finding the tables among them. Uses no other stage."""
