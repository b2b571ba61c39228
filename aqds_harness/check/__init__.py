"""Checks of outside implementations, through the adapter protocol, and the test vectors."""
