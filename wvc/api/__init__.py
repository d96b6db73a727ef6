"""What users call: Reader, Writer, whole arrays, and their options."""
