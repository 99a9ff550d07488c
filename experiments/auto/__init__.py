"""The measurements behind docs/auto.md."""
