"""The results folder: records, gradebook and reports."""
