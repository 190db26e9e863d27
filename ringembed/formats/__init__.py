"""Read problem files into models, and write results."""

FORMATS = ("bqm", "json", "qbsolv", "maxcut", "biqmac", "coo")
