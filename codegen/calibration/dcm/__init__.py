"""The calibration as a DCM file (format 2.0), which calibration tools exchange."""

from codegen.calibration.dcm.apply import Change, Pages, changes, with_dcm, with_pages
from codegen.calibration.dcm.write import dcm_text, fingerprint

__all__ = ["Change", "Pages", "changes", "dcm_text", "fingerprint", "with_dcm", "with_pages"]
