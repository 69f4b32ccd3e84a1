"""From raw readings to signals: the timeline, repairs, formulas and the thinned history."""
