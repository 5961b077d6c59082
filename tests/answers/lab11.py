"""Lab 11 has no exercises. test_claims_11.py tries answers to its two tasks."""

RIGHT, WRONG = {}, {}
