"""wvc beside other formats."""
