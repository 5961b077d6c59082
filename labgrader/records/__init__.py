"""The types of a mark and of a hand-in, and how a results folder stores them."""
