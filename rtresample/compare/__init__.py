"""Our filters beside conventional ones: contenders, measurements from outside, the verdict and the report."""
