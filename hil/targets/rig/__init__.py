"""A controller on the far side of a link: whole firmware, in QEMU or on a real board."""
