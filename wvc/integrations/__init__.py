"""wvc inside other programs. Each module imports its host only when it is used."""
