"""From paths and bytes to parsed documents that know where they stand in their file."""
