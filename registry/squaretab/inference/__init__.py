"""From a Table and a plugin to numbers: estimates, intervals, regions, fits and tests."""
