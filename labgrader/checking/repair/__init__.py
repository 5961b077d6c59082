"""Automated program repair: finds an answer's faulty line by trying small edits of a copy."""
