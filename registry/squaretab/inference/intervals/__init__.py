"""Confidence intervals and regions: the papers', the bootstrap, and the calibrated ones."""
