"""Comparing results folders that `decouplegym eval` wrote.

`folders` reads them, `pairing` checks that they met the same conditions, `rows` groups the seeds of
each learner, `estimates` gives means with intervals, and `report` shows those to people.
"""
