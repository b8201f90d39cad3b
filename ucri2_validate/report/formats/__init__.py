"""Each module is named after its format and defines `Report`."""
