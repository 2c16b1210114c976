"""What the models share about animals."""
