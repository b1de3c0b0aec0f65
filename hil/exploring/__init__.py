"""One shift, tried again and again with a timing that a calibrator moves by hand."""
