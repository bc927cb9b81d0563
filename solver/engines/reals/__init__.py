"""Problems over reals and open-ended integers, and HiGHS for linear problems of any kind."""
