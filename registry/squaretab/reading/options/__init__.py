"""What a user can say about a file."""

from squaretab.reading.options.read_options import (
    REPLICATE_METHODS,
    Groups,
    Labels,
    ReadOptions,
    choices_of,
    replicate_factors,
)

__all__ = [
    "REPLICATE_METHODS",
    "Groups",
    "Labels",
    "ReadOptions",
    "choices_of",
    "replicate_factors",
]
