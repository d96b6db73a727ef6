"""Files, pipes and URLs as sources and targets of bytes."""
