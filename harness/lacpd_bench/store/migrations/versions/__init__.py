"""One module a format, named vNNNN_what_changed."""
