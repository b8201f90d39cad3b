"""From paths and bytes to parsed documents that know where they stand in their file.

Each of the packages builds on those before it: text, records, logs with http, files.
"""
