"""The words that the rest of the reduction shares: signals, findings, options and members."""
