"""Native loops for quantising."""
