"""Search bounded by item prices. Floating point proposes the prices; only integer arithmetic prunes."""
