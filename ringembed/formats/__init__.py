"""Read problem files into models, and write results.

The table of formats is plain data, so that the command line can list them without loading NumPy.
"""

from typing import NamedTuple


class Format(NamedTuple):
    """How to know a format, and what reads it.

    Attributes:
        reader: A function in ``readers``.
        signature: What proves the format: its first bytes, or a pattern for the start of its text.
        suffix: The extension that names the format where the content proves none.
        comment: For a format of rows, the characters that start a comment. A comment may hold a
            directive, such as ``# offset = 2``.
    """

    reader: str
    signature: bytes | str | None = None
    suffix: str | None = None
    comment: str | None = None


# Titles and comments above a header. The limit keeps a large file of another format quick.
_LINES = r"(?:.*\n){0,1000}?[ \t\"]*"
# What may stand between two words of a header that went through a spreadsheet.
_GAP = r"[ \t,;|\"]+"
# The word that starts an objective in the LP and QPLIB formats.
_SENSE = r"(?:min|max)(?:imi[sz]e|imum)?"
# The headings that may follow the objective of an LP file.
_LP_SECTION = r"(?:subject to|s\.?t\.?|bounds|binary|binaries|generals?|end)"

FORMATS = {
    "bqm": Format("_dimod:read_bqm", b"DIMODBQM"),
    "cqm": Format("_dimod:read_cqm", b"DIMODCQM"),
    "npy": Format("_matrices:read_npy", b"\x93NUMPY", ".npy"),
    "bqpjson": Format("_bqpjson:read_bqpjson", r'\s*\{(?s:.*)"(variable_domain|linear_terms)"\s*:'),
    "json": Format("_dimod:read_json", r'\s*\{\s*("|$)', ".json"),
    "mtx": Format("_matrix_market:read_mtx", rf"{_LINES}%+ ?MatrixMarket", ".mtx", "%"),
    "qplib": Format(
        "_qplib:read_qplib", rf"{_LINES}[LDCQ][CBMIG][NBLDCQ]\b.*\s+{_SENSE}", ".qplib"
    ),
    "lp": Format(
        "_lp:read_lp", rf"(?:\s*\\.*)*+\s*{_SENSE}\s(?ms:.*?^[ \t]*{_LP_SECTION}[ \t]*$)", ".lp"
    ),
    "qbsolv": Format("_counted:read_qbsolv", rf"{_LINES}p{_GAP}qubo{_GAP}\w+{_GAP}\d", None, "#cC"),
    "dimacs": Format(
        "_graphs:read_dimacs", rf"{_LINES}p{_GAP}(edges?|col){_GAP}\d[\d.]*{_GAP}\d", None, "#cC"
    ),
    "qoblib": Format(
        "_counted:read_biqmac",
        rf"{_LINES}# *ObjectiveOffset.*(?:\s*#.*)*+\s*\d+{_GAP}\d+[ \t,;]*(\n|$)",
        ".qs",
        "#",
    ),
    "qubist": Format("_counted:read_qubist", None, ".qh", "#"),
    "maxcut": Format("_counted:read_maxcut", None, ".mc", "#"),
    "biqmac": Format("_counted:read_biqmac", comment="#"),
    "orlib": Format("_counted:read_orlib", comment="#"),
    "coo": Format("_tables:read_coo", None, ".coo", "#"),
    "edges": Format("_graphs:read_edges", comment="#"),
    "matrix": Format("_matrices:read_matrix", comment="#"),
}
