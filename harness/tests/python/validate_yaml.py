"""Prints, as JSON, what is wrong in each YAML file by the schema that its first line names."""

import json
import sys
from pathlib import Path

from jsonschema import Draft7Validator
from ruamel.yaml import YAML

# An editor sees a date as text.
yaml = YAML(typ="safe", pure=True)
yaml.constructor.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def mistakes(path: Path) -> list[str]:
    text = path.read_text(encoding="utf-8")
    named = text.splitlines()[0].removeprefix("# yaml-language-server: $schema=")
    schema = json.loads((path.parent / named).read_text(encoding="utf-8"))
    if named not in checked:
        Draft7Validator.check_schema(schema)
        checked.add(named)
    return [error.message for error in Draft7Validator(schema).iter_errors(yaml.load(text))]


checked: set[str] = set()
print(json.dumps({name: mistakes(Path(name)) for name in sys.argv[1:]}))
