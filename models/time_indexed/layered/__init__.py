"""``flow`` under changeovers and separations: a network with a layer for each family."""
