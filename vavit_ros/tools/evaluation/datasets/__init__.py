"""The data sets of the paper, and its experiments on them."""
