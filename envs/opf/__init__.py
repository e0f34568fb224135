"""The DC-OPF engine."""
