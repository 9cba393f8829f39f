"""The cross-check: random models, whose answers must agree with each other and a reference."""
