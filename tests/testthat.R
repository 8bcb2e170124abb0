library(testthat)
library(wigrs)

test_check("wigrs")
