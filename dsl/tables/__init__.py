"""Tables and grids, read from files, inline text and frames. `reader` is the way in.

Each format in `sources` finds its header (`layout`) and offers the cells below it as a `Body`.
`columns` then gives those cells their meaning, so all sources agree.
"""
