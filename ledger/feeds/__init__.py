"""Market data files, read into facts.

    unpacking -> text -> delimited -> layouts -> facts -> partitions
    tables       lines   rows of text  columns   values   rows for the store

`reader` drives these steps. `options` and `report` load with every command, so they and this
file import neither polars nor numpy.
"""
