"""What every layer uses: the model as arrays, checks of arguments, Numba, files and progress."""
