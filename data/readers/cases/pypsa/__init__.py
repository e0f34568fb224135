"""PyPSA networks. PyPSA itself is an extra, which is imported only when a network is read.

`files` opens one, and `network` turns it into a grid: `tables` gives its components and notes what
is not modelled, `snapshots` its days, `branches` its lines and links, and `generators` its fleet.
"""
