"""Internal: Poisson, CBI and Hawkes intensities and their tests."""
