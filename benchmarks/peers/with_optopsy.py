"""Statistics of covered calls over a chain file. They are not an index, so nothing is compared."""

import sys

import optopsy

print(len(optopsy.covered_call(optopsy.csv_data(sys.argv[1]))))
