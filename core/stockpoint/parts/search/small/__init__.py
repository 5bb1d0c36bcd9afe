"""The search for a small problem, in whole arrays and HiGHS, so that it never waits for the compiler."""
