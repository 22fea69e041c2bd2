"""What the nodes share, and how they are started as processes."""
