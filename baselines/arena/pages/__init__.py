"""The standings as web pages, and the games as files."""
