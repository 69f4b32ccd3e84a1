"""Opening a stored record for the pipeline: a run folder, a data file with its plan, or two columns."""
