"""The parts of the HTML page: its template, its excerpts and its diagrams."""
