"""`slipwork schema`."""

from slipwork.cli.options import JsonFlag
from slipwork.cli.output import print_json


def schema(as_json: JsonFlag = False) -> None:
    """Print the vehicle file's JSON Schema, for editors."""
    from controller.files.document import json_schema
    from controller.vehicle import Vehicle

    print_json(json_schema(Vehicle))
