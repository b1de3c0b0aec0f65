"""The test rig: plant, targets, scenarios, verdicts, campaigns, reports and tuning."""
