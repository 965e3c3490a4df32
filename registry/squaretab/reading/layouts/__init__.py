"""Which layout a sheet has: the recognisers that propose one, the choice, and its application."""
