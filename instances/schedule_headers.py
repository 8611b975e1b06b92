"""The names of a schedule's columns and of its JSON format, for its writer and its readers."""

FORMAT = "thetasched-schedule"
VERSION = 1
RESULT_SHEETS = ("Schedule", "Table", "Summary")
MOVED_SHEET = "Moved"  # after replanning
COLUMNS = ("job", "machine", "start", "end")
CLOCK_COLUMNS = ("start_clock", "end_clock")
TABLE_COLUMNS = ("machine", "start", "end", "wait", "late_by", "cost")  # of ``Result.table``
