"""A feed of ticks, valued and recorded as it comes.

inlet -> lines -> commands.live -> indices -> board
text     ticks    instants         levels     latest prices
                       `-> recorder: batches of facts

`ticks` is the array that they pass on.
"""
