"""Turns paths and bytes into parsed JSON documents that keep their position in the file.

Each subpackage builds on those before it: text, records, logs together with http, files.
"""
