"""What refuses bad input: our one error, the small checks, and the stated limits."""
