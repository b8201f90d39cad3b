"""Which schemas there are, and what each of them declares."""
