"""Prints, as JSON, the test cases that junitparser finds in the files named."""

import json
import sys

from junitparser import JUnitXml

cases = [
    {
        "class": case.classname,
        "name": case.name,
        "outcomes": [type(result).__name__.lower() for result in case.result],
        "output": case.system_out,
    }
    for path in sys.argv[1:]
    for suite in JUnitXml.fromfile(path)
    for case in suite
]
print(json.dumps(cases))
