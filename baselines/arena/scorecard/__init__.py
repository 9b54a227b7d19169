"""A fixed, versioned test of a method on every suite, beside the baselines' rows."""
