"""``against``: the plan that is in use today, costed and compared with the new one."""
