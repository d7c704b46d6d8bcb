"""Finding plugins, and turning specs into configured plugins."""
