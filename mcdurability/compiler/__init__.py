"""From a JAX function of one sample to a function of many. It knows no physics.

`kernel` is the way in. A native kernel passes through `lowering`, `schedule`, `emission` and
`machine`, in that order, and `native` runs it.
For a GPU, `device` takes the place of the last three.
"""
