"""What is computed from played days: the grid's figures, economics, and intervals."""
