"""The steps of one call: check, place, choose strengths, run and report."""
