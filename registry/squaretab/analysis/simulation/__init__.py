"""Sample from a known population, to see how estimates and intervals behave."""
