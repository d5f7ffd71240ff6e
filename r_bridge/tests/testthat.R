library(testthat)
library(gentime)

test_check("gentime")
