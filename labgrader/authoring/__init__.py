"""What the course's authors generate: the released labs, the kit and an example class."""
