"""An optimal vertex of an LP and its duals as fractions, verified in exact arithmetic."""
