needs_python()
if (!requireNamespace("Matrix", quietly = TRUE)) unavailable("Matrix is not installed")

# Survival is constant, and the later half of the ages breed.
n <- 6000
ages <- seq(n / 2 + 1, n)
stay <- 1 - 1 / n
births <- 5 / n
large_u <- Matrix::sparseMatrix(2:n, 1:(n - 1), x = stay, dims = c(n, n))
large_f <- Matrix::sparseMatrix(rep(1, n / 2), ages, x = births, dims = c(n, n))
large_a <- large_u + large_f
renewal <- function(rate) births * stay^(ages - 1) * exp(-rate * ages)
rate <- uniroot(function(x) sum(renewal(x)) - 1, c(0, 0.01), tol = 1e-16)$root
large_truth <- sum(ages * renewal(rate))

age_of <- function(...) generation_time(..., measures = "parent_age")$parent_age

test_that("every sparse form of a large model gives Euler and Lotka's age", {
  for (form in c("CsparseMatrix", "TsparseMatrix", "RsparseMatrix")) {
    expect_equal(age_of(methods::as(large_u, form), methods::as(large_f, form)), large_truth)
  }
  expect_equal(age_of(Matrix::tril(large_u), Matrix::triu(large_f)), large_truth)
  expect_equal(age_of(matU = large_u, matC = large_f), large_truth)
  expect_equal(age_of(list(matA = large_a, matU = large_u, matF = large_f)), large_truth)
  expect_equal(age_of(Matrix::t(large_a), births = "first-row", transposed = TRUE), large_truth)
  expect_equal(age_of(large_a, r = 1, c = ages), large_truth)
  expect_equal(age_of(large_a, r = large_f), large_truth)
  expect_equal(age_of(large_a, births = large_f > 0), large_truth)
  expect_equal(age_of(large_a, r = methods::as(large_f, "nMatrix")), large_truth)
  arcs <- Matrix::summary(large_a)
  arcs <- data.frame(from = arcs$j, to = arcs$i, value = arcs$x)
  expect_equal(age_of(arcs, births = "first-row"), large_truth)
})

test_that("large and small models go in one list", {
  models <- list(list(matU = large_u, matF = large_f), record(matU, matF))
  expect_equal(age_of(models), c(large_truth, truth))
})

test_that("stages are matched by name, in masks too", {
  named <- function(x) `dimnames<-`(x, rep(list(paste("día", 1:n)), 2))
  expect_equal(age_of(named(large_u), named(large_f)[n:1, n:1]), large_truth)
  expect_equal(age_of(named(large_a), births = named(large_f > 0)[n:1, n:1]), large_truth)
  model <- rescale_survival(named(large_u), large_f)
  expect_identical(model$matU, named(large_u))
})

test_that("large models come back sparse, and others as plain matrices", {
  model <- rescale_survival(2 * large_u, large_f)
  expect_true(all(vapply(model, methods::validObject, TRUE)))
  expect_s4_class(model$matU, "dgCMatrix")
  expect_equal(model$matU, large_u / stay)
  expect_identical(model$matF, large_f)
  expect_equal(sum(model$matC), 0)
  expect_true(is.matrix(rescale_survival(large_u[1:400, 1:400], large_f[1:400, 1:400])$matU))
  table <- data.frame(site = "a")
  table$mat <- list(list(matU = 2 * large_u, matF = large_f))
  expect_equal(rescale_survival(table)$mat[[1]]$matU, large_u / stay)
  draws <- sample_models(large_u, large_f, sample_sizes = rep(Inf, n), draws = 2)
  expect_equal(age_of(draws), rep(large_truth, 2))
})

test_that("values for entries come along the arcs", {
  parent <- lineage(large_u, large_f)
  expect_equal(sum(parent$elasticity_fecundity), 1 / large_truth)
  arcs <- as.data.frame(parent, by = "arc")
  expect_equal(nrow(arcs), n - 1 + n / 2)
  born <- arcs[arcs$to == "1", ]
  expect_equal(born$elasticity_fecundity, renewal(rate)[match(born$from, ages)] / large_truth)
  expect_equal(nrow(as.data.frame(parent, by = "stage")), n)
  slopes <- as.data.frame(sensitivities(large_u, large_f, measure = "growth_rate"), by = "arc")
  expect_equal(slopes[c("from", "to", "elasticity_survival")],
               arcs[c("from", "to", "elasticity_survival")])
  expect_equal(lineage(large_u, large_f, arcs = large_f > 0)$elasticity_to_arcs, 1 / large_truth)
  expect_equal(return_time(large_a, arcs = large_f > 0)$mean, large_truth)
  held <- stochastic_generation_time(list(large_u), large_f, sequence = 1, detail = "elasticities")
  expect_equal(as.data.frame(held, by = "arc")[c("from", "to", "elasticity_fecundity")],
               arcs[c("from", "to", "elasticity_fecundity")])
})

test_that("slots are read by Matrix's rules", {
  with_slot <- function(x, name, value) `attr<-`(x, name, value)
  small <- Matrix::sparseMatrix(c(2, 2, 3, 3), c(1, 2, 2, 3), x = c(0.4, 0.3, 0.5, 0.8))
  roomy <- with_slot(with_slot(small, "i", c(small@i, -1L)), "x", c(small@x, 9))
  expect_equal(age_of(roomy, matF), truth)
  faults <- list(
    with_slot(large_u, "i", large_u@i + 1L), with_slot(large_u, "i", NA * large_u@i),
    with_slot(large_u, "p", rev(large_u@p)), with_slot(large_u, "p", large_u@p[-1]),
    with_slot(large_u, "p", 2L * large_u@p), with_slot(large_u, "p", "none"),
    with_slot(large_u, "x", 1), with_slot(large_u, "x", NULL), with_slot(large_u, "i", NULL),
    with_slot(methods::as(large_u, "TsparseMatrix"), "j", 0L),
    with_slot(Matrix::tril(large_u), "uplo", "U")
  )
  for (fault in faults) {
    expect_error(age_of(fault, large_f), "is damaged", class = "gentime_input_error")
  }
  expect_error(age_of(large_a[-1, ], births = "first-row"), "must be a square matrix")
  expect_error(age_of(Matrix::Diagonal(2e9), large_f), "the limit is 1,000,000")
})

test_that("a fit from ipmr may have more stages than a dense matrix", {
  # Sixty ages of 100 sizes. Size makes no difference, so it is a Leslie model of the ages.
  even <- function(rate) matrix(rate / 100, 100, 100)
  kernels <- c(rep(list(even(0.9)), 60), rep(list(even(0.1)), 60))
  names(kernels) <- paste0(rep(c("P_", "F_"), each = 60), 0:59)
  definitions <- list(c("P_age", "z_age", "z_age"), c("F_age", "z_age", "z_0"))
  fit <- ipm(kernels, definitions, ages = list(age = 0:59))
  by_age <- rbind(0, cbind(diag(0.9, 59), 0))
  expect_equal(age_of(fit), parent_age_of(by_age, rbind(0.1, matrix(0, 59, 60))))
})
