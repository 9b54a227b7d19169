"""What is played and what it is judged by: suites, fixtures, boards and outcomes."""
