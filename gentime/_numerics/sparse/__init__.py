"""Large models that are mostly zeros."""
