"""A policy's episodes as a Minari dataset: `episodes` plays them, and `minari_files` stores them."""
