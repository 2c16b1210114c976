"""A paper's printed values, their layout, and the audit against them."""
