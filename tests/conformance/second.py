"""Run reference/verify.py on each line of arguments from standard input, and print its reports.

One process serves them all, so that the generators are hashed to the curve once.
"""

import json
import sys

from verify import parse_arguments, verify

for line in sys.stdin:
    print(json.dumps(verify(parse_arguments(line.split()))))
