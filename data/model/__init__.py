"""What a scenario is: its records, their validation, and the power flow on its network."""
