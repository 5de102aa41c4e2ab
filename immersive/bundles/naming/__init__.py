"""The major tracts by name: an atlas says where each should be, and the subject's fibres decide."""
