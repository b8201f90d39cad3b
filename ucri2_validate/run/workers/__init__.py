"""Uses the other cores. No rule and no reader knows of it, and the events stay the same."""
