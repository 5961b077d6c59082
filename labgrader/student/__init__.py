"""What a student uses: checks, hints, work carried over, progress and the work folder."""
