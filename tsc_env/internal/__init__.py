"""What serves our own packages and old pickles. It promises nothing to other programs."""
