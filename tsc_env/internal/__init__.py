"""What serves our own packages. It promises nothing to other programs."""
