from derive.families import AR, ARMA, MA
