"""The conformance kit: checks that a measure, a fitter or a test keeps what it declares."""

from squaretab.testing.kit import checks

__all__ = ["checks"]
