"""Whole jobs, as the command line, the console and the Python interface ask for them."""
