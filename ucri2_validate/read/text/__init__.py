"""Text that knows its place in the file, and the JSON documents parsed from it."""
