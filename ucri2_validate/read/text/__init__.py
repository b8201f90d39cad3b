"""Text that maps back to its position in the file, and the JSON documents parsed from it."""
