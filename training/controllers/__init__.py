"""Trained controllers: what they compute, and how they are saved. None of this needs PyTorch."""
