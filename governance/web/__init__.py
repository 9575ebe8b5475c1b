"""The pages. Each reads through a query, or makes one action call."""
