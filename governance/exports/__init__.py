"""Files for auditors: a run as a workbook, and the evidence pack."""
