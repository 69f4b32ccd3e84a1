"""Checks of the instruments. Each doubt becomes a warning on the signals and rows that it touches."""
