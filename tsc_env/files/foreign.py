"""Files of other programs that we do not read, each refused with the advice that fits it."""

import re

from ..guards.checks import InputError

_CONVERT = "and save the points with numpy.save or as CSV"
PICKLE = (
    "it is a pickle, which we never load, since that can run any code; "
    f"if you trust it, load it yourself, {_CONVERT}"
)
# By how each begins. Torch's files and most spreadsheets are zips, told apart by a member's name.
_ADVICE = {
    rb"\x80[\x02-\x05]|PK\x03\x04.*/data\.pkl": PICKLE,
    rb"\xd0\xcf\x11\xe0|PK\x03\x04.*(\[Content_Types\]|_rels/|docProps/|xl/|opendocument)": (
        "it is a spreadsheet or another office document, not text; save it as CSV"
    ),
    rb"PK\x03\x04|BZh[1-9]1AY|\xfd7zXZ": "it is an archive, not text; unpack it first",
    rb"\x89HDF|MATLAB [0-9.]+ MAT-file": f"it is an HDF5 or MATLAB file; load it, {_CONVERT}",
    rb"PAR1\x15": f"it is a Parquet file; load it, {_CONVERT}",
}


def refuse_foreign(content: bytes) -> None:
    for sign, advice in _ADVICE.items():
        if re.match(sign, content[:512], re.DOTALL):
            raise InputError(advice)
