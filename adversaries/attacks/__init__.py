"""The built-in attacks, one family a file."""
