"""Fits of models, and tests of them."""
