"""What can be asked of an export."""

LAYOUTS = {
    "wide": "Wide: a row for each session",
    "long": "Long: a row for each value",
    "dictionary": "The data dictionary alone",
    "redcap": "For REDCap: records and dictionary",
    "archive": "Archive: all tables and the raw sensor files",
    "template": "A blank template for imports",
}
FORMATS = {"csv": "CSV", "xlsx": "Excel, with the data dictionary"}
DATES = {"keep": "Keep", "shift": "Shift", "omit": "Leave out"}
