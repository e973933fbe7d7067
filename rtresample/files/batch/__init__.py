"""Convert many files: find them, plan the outputs, and share the jobs among processes or a cluster."""
