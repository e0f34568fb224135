"""The per-site view, in which each datacenter is one agent of a shared policy."""
