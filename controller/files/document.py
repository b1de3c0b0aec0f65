"""TOML files into validated models, with every mistake reported at once."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from controller.errors import InputError
from controller.files.text import read_text

Model = TypeVar("Model", bound=BaseModel)


def load_document(path: Path, model: type[Model]) -> Model:
    """Read a TOML file as `model`. Validators find the file's folder in their context, under "folder"."""
    table = read_toml(path)
    try:
        return validate(model, table, folder=path.parent)
    except InputError as error:
        raise error.within(path) from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None


def validate(model: type[Model], table: dict[str, Any], folder: Path = Path()) -> Model:
    try:
        return model.model_validate(table, context={"folder": folder})
    except ValidationError as error:
        raise InputError(*(f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())) from None
