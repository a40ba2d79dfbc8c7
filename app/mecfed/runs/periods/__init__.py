"""Planning period by period: at an admin's word, at the gate, and after an outage."""
