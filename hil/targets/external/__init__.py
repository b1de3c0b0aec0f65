"""Other people's controllers: a folder of C, a shared library, an FMU, or an ECU on a CAN bus."""
