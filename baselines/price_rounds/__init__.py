"""Rounds of prices: the exchange between the grid and the sites, and how one site answers."""
