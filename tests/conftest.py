import json

import pytest

from slipwork.cli import main


@pytest.fixture
def command(capfd):
    """Run a command with --json. All that reaches standard output, from child processes too, must be one document."""

    def run(*words, exits=(0,)):
        code = main([*map(str, words), "--json"])
        printed = capfd.readouterr()
        assert code in exits, printed.err + printed.out[:3000]
        return json.loads(printed.out)

    return run
