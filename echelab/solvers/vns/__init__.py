"""The savings start and the variable neighbourhood search of Akbay, Kalayci, Blum and Polat (2022), section 4."""
