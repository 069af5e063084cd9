"""What the fields of PICA+ mean in K10plus and at the DNB, whichever format carried them."""
