"""Text, tables and JSON as people really save them. Nothing here knows the game."""
