"""What it means for a reading to stand clear of its noise."""

# Standard deviations. Normal noise passes this about once in 10^15 samples, which leaves room for the
# heavier tails of real noise over a test of millions of samples.
CLEAR_OF_NOISE = 8
