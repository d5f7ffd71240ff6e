"""Models in, Datasets out."""
