"""Statistical tests that the random draws have the law that they should."""
