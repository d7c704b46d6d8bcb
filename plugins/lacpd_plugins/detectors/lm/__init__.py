"""Detectors that run a language model. Only `detectors` and what it imports are free of torch."""
