"""Two worked problems of a user's own: weighted set covering and max-cut."""
