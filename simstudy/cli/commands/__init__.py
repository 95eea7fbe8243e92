"""One module for each command, with `add_flags(parser)` and `run(options)`.

Help and tab completion import these modules, so nothing that they import at the top may load NumPy. They call a public
function as `simstudy.NAME`, which loads on first use, and import anything else inside the function that needs it.
"""
