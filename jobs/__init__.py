"""Running many jobs: in processes or on Dask, with a cache, and into output folders."""

from .runner import Runner

__all__ = ["Runner"]
