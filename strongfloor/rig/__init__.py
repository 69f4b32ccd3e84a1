"""Opening the rig that a plan describes, real or virtual, as one stream of samples."""
