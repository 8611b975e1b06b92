"""``screened``: a model with only the starts that a schedule under a cap on the cost can use."""
