"""From a table's time columns to days of 24 hours on one clock."""
