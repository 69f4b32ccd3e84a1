"""Proving a real rig with the pressure off, and writing down what was found."""
