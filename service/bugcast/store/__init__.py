"""Issues, cursors and results in a SQL database."""
