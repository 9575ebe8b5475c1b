"""Readers for submissions, rates, past values and PTAX. They check everything and store nothing."""
