"""Compiled algorithms, built from src_cython/. They know nothing of labels or files."""
