"""Which files become which, and how each conversion is run safely."""
