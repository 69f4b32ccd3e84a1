"""The limits of a plan, and the monitors that enforce them."""
