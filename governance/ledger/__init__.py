"""Evidence of tampering. Each action seals the rows that it wrote, and each publication joins a public chain."""
