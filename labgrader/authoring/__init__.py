"""What a course's authors generate: the labs that students get, the kit and the site."""
