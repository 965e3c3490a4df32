"""The frozen data that an analysis is, and its stored form."""
