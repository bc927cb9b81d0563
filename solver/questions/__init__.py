"""The tasks that take many searches of one problem: exact domains, alternatives and trade-offs."""
