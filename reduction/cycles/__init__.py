"""The shape of a record: its noise, reversals, cycles and failures."""
