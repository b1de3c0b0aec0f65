"""The gear to aim for: the lever's, or the nearest one that the speed and the load allow."""
