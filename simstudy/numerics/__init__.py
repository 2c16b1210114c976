"""Compilation, random streams, samplers and quantiles. Nothing here knows of a model."""
