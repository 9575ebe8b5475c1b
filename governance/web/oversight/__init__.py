"""The pages with which both committees look back."""
