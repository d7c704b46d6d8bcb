"""Builds a co-authored corpus by the protocol of the paper's appendix "Dataset Settings".

sources -> plan -> generation (replies go to the journal) -> outcomes -> output
"""
