"""What is computed from played days: economics, the cost of more renewables, and intervals."""
