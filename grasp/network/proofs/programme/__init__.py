"""The integer programme of a part, and its solving on HiGHS."""
