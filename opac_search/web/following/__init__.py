"""Several web machines: the writer's route for its followers, and a follower's server."""
