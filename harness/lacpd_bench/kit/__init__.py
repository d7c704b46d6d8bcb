"""The kit for plugin authors: start a package, and try a plugin against its contract."""
