"""The pages that anyone can open. They read through queries.public alone."""
