"""A synthetic market and a year of a committee's work, loaded through the real actions."""
