"""Ground truth for small boards: proven bounds on the margin under best play."""
