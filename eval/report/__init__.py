"""Results as files and pages for people."""
