"""Networks with investment periods or scenarios.

Such a network is cut into slices, each an ordinary network of one period in one scenario. Every
setting acts on the slices. They are then joined for PyPSA to build one model, and its solution is
read slice by slice.
"""
