"""What a design's report says."""
