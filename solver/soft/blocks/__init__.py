"""Column generation, for problems that fall into blocks which meet only in sums: rosters, for one."""
