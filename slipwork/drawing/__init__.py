"""The sheet that `check --plot` draws: a gearbox, its table of elements and its tractive force."""
