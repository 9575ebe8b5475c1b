"""Records, the actions that change them, and the pages, routes and commands that call those actions."""
