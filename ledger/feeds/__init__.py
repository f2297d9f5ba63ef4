"""Market data files, read into facts.

    containers -> layouts -> cells  -> facts -> adjustments -> checks
    tables        columns    values    rows     as traded      doubts

`reader` takes one table as far as its rows, and `staging` holds those of a whole import.
`references` and `openings` read one file for other commands. `gate` says what one cell
means, for files and for `correct` and `live` alike.
`options` and `report` load with every command, so they and this file import no polars or numpy.
"""
