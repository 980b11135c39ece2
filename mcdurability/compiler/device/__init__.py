"""A kernel with a thread for each sample, for a GPU.

`source` writes one text for CUDA and OpenCL, and `running` runs it on the `streams` of either.
"""
