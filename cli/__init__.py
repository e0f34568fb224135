"""Thin commands over the library."""

from .app import main

__all__ = ["main"]
