"""How a posed problem reaches its solver. Nothing here is trusted: every answer is checked."""
