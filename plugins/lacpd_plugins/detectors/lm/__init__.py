"""Detectors that run a language model. torch is imported only when one scores or trains."""
