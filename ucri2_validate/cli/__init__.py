"""The command line. It wires the stages together and decides the exit code."""
