"""Figures. Each is laid out once, as a Drawing, which `svg` and `raster` then show."""
