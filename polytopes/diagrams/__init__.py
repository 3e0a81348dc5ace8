"""Decision diagrams, which hold many actions as the paths of a small DAG."""
