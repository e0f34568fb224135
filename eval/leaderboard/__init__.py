"""The leaderboard: fixed `tracks`, the `entries` that a user adds, their `standings`, and the `report`."""
