"""Numbers with proven error bounds: in doubles first, and exactly or in 512 bits where needed."""
