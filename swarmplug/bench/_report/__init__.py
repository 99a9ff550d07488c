"""The report, the tables and the verdict."""
