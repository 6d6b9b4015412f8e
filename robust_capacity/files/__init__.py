"""Reading tables from files: one module a format, then one a question about the layout."""
