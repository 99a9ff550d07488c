"""The measurements behind docs/several-objectives.md."""
