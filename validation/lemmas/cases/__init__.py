"""What the statements are tried on: points, sequences and real runs."""
