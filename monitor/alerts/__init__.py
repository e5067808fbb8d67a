"""One module an alert, their table, and the judge. As pure as temporal/: time is an argument."""
