"""The link between a runner and its consoles."""
