"""Immutable models, validated once."""
