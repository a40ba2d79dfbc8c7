"""Reading users' spreadsheets, and writing results for them."""
