"""What a study's report says."""
