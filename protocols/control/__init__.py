"""Imposing a protocol: the place in it, one actuator axis, follow mode and ramps."""
