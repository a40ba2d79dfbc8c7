"""What follows from a run's result: its schedule, invoices and statements."""
