"""What only an instructor needs. It quotes solutions, so no kit or sandbox holds it."""
