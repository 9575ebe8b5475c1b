"""One module a method, one function a level."""
