"""The results of ARMA theory, one to a file, as functions of coefficient lists."""
