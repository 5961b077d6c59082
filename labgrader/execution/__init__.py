"""All that runs a student's notebook, and confines it."""
