unavailable <- function(reason) {
  if (nzchar(Sys.getenv("CI"))) stop(reason) else testthat::skip(reason)
}

needs_python <- function() {
  if (!gentime_available()) unavailable("the Python side is not installed")
}

stages <- c("young", "subadult", "adult")
matU <- matrix(c(0, 0.4, 0, 0, 0.3, 0.5, 0, 0, 0.8), 3, dimnames = list(stages, stages))
matF <- matrix(c(0, 0, 0, 0.25, 0, 0, 1.1, 0, 0), 3, dimnames = list(stages, stages))
matA <- matU + matF

# Bienvenu and Legendre's formula, in base R.
parent_age_of <- function(matU, matF) {
  right <- eigen(matU + matF)
  w <- Re(right$vectors[, 1])
  v <- Re(solve(right$vectors)[1, ])
  Re(right$values[1]) * sum(v * w) / sum(v * matF %*% w)
}
truth <- parent_age_of(matU, matF)

# A record as COMPADRE has it: column names, and no row names.
record <- function(matU, matF) {
  parts <- list(matA = matU + matF, matU = matU, matF = matF, matC = NA * matU)
  Map(function(x, letter) {
    structure(x, dimnames = list(NULL, paste0(letter, seq_len(ncol(x)))))
  }, parts, c("A", "U", "F", "C"))
}

# An S4 object of a class that no installed package defines.
s4 <- function(class, ...) {
  object <- methods::getClass("S4")@prototype
  attributes(object) <- list(..., class = structure(class, package = "NotInstalled"))
  asS4(object)
}
