"""A user's recaptures, with or without recoveries."""
