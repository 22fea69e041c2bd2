"""From the bytes of a J2735 or ETSI message to its decoded form."""
