"""Numbers with proven error bounds: in doubles first, and exactly or in 128 bits where needed."""
