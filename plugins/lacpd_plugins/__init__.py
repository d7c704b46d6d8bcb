"""The built-in detectors, segmenters, metrics and suites."""
