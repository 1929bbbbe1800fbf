"""Pictures of graphs.

`layout` and `rows` place the vertices, and `routing` finds each edge a curve (`bezier`) on the `sheet`. `compose`
turns that and any `marks` or `model_marks` into a `scene`; `annotations` finds room for text, variances and intercepts.
`estimates` words the numbers of a fit. A back end draws the scene: `svg`, `tikz` or `matplotlib_figure`.
`drawing` writes the file, and `notebook` serves Jupyter.
"""
