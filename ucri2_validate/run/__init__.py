"""Takes the input through the stages: the loop over one file, the loop over files, and workers."""
