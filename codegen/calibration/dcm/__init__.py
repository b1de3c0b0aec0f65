"""The calibration as a DCM file (format 2.0), which calibration tools exchange."""

from codegen.calibration.dcm.apply import Change, changes, refuse_another_vehicle, with_dcm
from codegen.calibration.dcm.write import dcm_text

__all__ = ["Change", "changes", "dcm_text", "refuse_another_vehicle", "with_dcm"]
