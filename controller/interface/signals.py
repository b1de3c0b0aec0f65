"""The signals that the bench finds by name in a controller's Inputs and Outputs, with their units.

Each may have any scale and stand anywhere in its record. docs/interface.md gives their meaning.
"""

INPUTS = {
    "engine_speed": "rad/s",
    "shaft_speed": "rad/s",
    "pto_speed": "rad/s",
    "oil_temperature": "degC",
    "engine_torque": "Nm",
    "engine_age_ms": "ms",
    "solenoid_ma": "mA",
    "supply_ok": "",
    "supply_voltage": "V",
    "direction": "",
    "gear": "",
    "pto_gear": "",
    "throttle": "%",
    "clutch_pedal": "%",
    "brake_pedal": "%",
    "park_brake": "",
    "seat_empty": "",
    "commission": "",
}
OUTPUTS = {
    # These act on the machine or on its driver.
    "solenoid_ma": "mA",
    "engine_torque_limit": "Nm",
    "engine_speed_limit": "rad/s",
    "driver_warning": "",
    "park_brake_request": "",
    # A diagnosis is judged on these.
    "faults": "",
    "fault_place": "",
    # These only label results and plots.
    "phase": "",
    "mode": "",
    "bound": "",
    "predictions": "",
    "predicted_slip_work": "J",
    "predicted_power_w": "W",
    "predicted_temperature": "degC",
    "ramp_ms": "ms",
    "overlap_ms": "ms",
    "worst_slip_work": "J",
    "temperature": "degC",
    "estimated_torque": "Nm",
    "estimated_load": "Nm",
    "target_gear": "",
    "commissioning": "",
    "commissioning_result": "",
}
REQUIRED = {"Inputs": ("direction", "gear"), "Outputs": ("solenoid_ma",)}
