"""The built-in grids, and the public data sets that they are made from."""
