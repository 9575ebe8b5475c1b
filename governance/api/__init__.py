"""JSON under /api/v1/. Each route reads through a query or makes one action call."""
