"""A toy course of two exercises, which has nothing to do with sound. Tests give it a root."""
