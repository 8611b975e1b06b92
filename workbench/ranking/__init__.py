"""Ranked objectives. Each rank is proved by solves of one objective, so any method can do it."""
