"""The learners and their training loop, which need PyTorch."""
