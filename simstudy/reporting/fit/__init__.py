"""What a fit's report says."""
