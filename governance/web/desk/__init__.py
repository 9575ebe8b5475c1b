"""The pages of the ICO and of contributors."""
