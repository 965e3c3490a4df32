"""What a user can say about a file."""

from squaretab.reading.options.read_options import Groups, Labels, ReadOptions, choices_of

__all__ = ["Groups", "Labels", "ReadOptions", "choices_of"]
