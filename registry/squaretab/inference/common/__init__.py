"""What estimates, intervals, fits and tests all stand on."""
