"""What the fields of MARC 21 mean, whichever format carried them."""
