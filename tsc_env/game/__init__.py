"""The compiled rules and their arrays. They know nothing of files, spaces or agents."""
