"""The test rig: plant, targets, scenarios, verdicts, campaigns, reports and tuning."""

import slipwork_rooms  # noqa: F401 - it names a clash with a user's folder of this name
