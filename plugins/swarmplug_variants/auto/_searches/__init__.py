"""The optimizers that `auto` draws on. None knows of the others."""
