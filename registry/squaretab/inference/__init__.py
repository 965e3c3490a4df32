"""From a Table and a plugin to numbers.

The public functions `estimate`, `compare` and `joint` are in this folder. `intervals` has the
interval methods that they call, `models` has fits and tests, and `common` is what both stand on.
"""
