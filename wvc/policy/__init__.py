"""The encoder's free choices. They may change in any release, and no decoder depends on them."""
