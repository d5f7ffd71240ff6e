#' Draws of a model, from the sizes of the field samples
#'
#' Fates are Dirichlet and births gamma. Zeros stay zero.
#'
#' @param sample_sizes Individuals observed in each stage; `Inf` holds a stage fixed.
#' @param draws How many models to draw.
#' @param prior Added to every count that is not zero.
#' @inheritParams simulate_reproduction
#' @return A list of models, each a list of `matA`, `matU`, `matF` and `matC`, with the attribute
#'   `seed`.
#' @examplesIf gentime_available()
#' set.seed(1)
#' A <- rbind(c(0, 2), c(0.5, 0.7))
#' draws <- sample_models(A, r = 1, c = 2, sample_sizes = c(80, 40), draws = 200)
#' times <- generation_time(draws)
#' table(times$flags)
#' quantile(times$parent_age, c(0.025, 0.975))
#' @export
sample_models <- function(x, matF = NULL, matC = NULL, ..., sample_sizes, draws, prior = 0,
                          seed = NULL) {
  if (missing(sample_sizes) || missing(draws)) {
    fail("Give sample_sizes and draws, by name.")
  }
  seed <- seed_or_draw(seed)
  arguments <- mget(c("sample_sizes", "draws", "prior", "seed"))
  structure(ask("sample_models", arguments, as_input(x, matF, matC, ...)), seed = seed)
}
