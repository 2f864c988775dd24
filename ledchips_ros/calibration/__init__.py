"""White-balance calibration: from measured intensities to an LP5520 image. It needs no bus."""
