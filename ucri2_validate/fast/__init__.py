"""Speed. It may only say "certainly clean"; no rule and no reader knows of it."""
