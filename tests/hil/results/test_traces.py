import pytest

SHIFT = ["run", "row-crop-150kw", "--shift", "F3:F4"]


@pytest.mark.parametrize("name", ["trace.csv", "trace.mf4"])
def test_a_trace_is_replaced_until_the_user_edits_it(command, tmp_path, name):
    path = tmp_path / name
    for load in (0.3, 0.4):
        command(*SHIFT, "--load", load, "--trace", path, exits=(0, 1))
    edited = path.read_bytes().replace(b"_torque_nm", b"_moment_nm")
    path.write_bytes(edited)
    assert "--force" in command(*SHIFT, "--load", 0.4, "--trace", path, exits=(2,))["errors"][0]
    assert [file.read_bytes() == edited for file in tmp_path.iterdir()] == [True]
    command(*SHIFT, "--trace", path, "--force", exits=(0, 1))
    assert b"_torque_nm" in path.read_bytes()
