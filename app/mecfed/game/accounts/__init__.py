"""Who pays whom: rounding, settlements, invoices and statements."""
