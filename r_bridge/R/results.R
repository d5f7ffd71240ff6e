#' Results of the analyses of one model
#'
#' A result is a named list of numbers, named vectors and matrices, with `flags` as text and the
#' `unit` of its times. One with `probability` by `age` can be plotted.
#'
#' @param x A result.
#' @param xlab,ylab,xlim,type As in [plot()]. By default the plot covers 99.5% of the distribution.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... Passed on.
#' @return `as.data.frame` gives the single values as one row. The others return `x`, invisibly.
#' @examplesIf gentime_available()
#' parent <- reproduction(rbind(c(0, 2), c(0.5, 0.7)), r = 1, c = 2)
#' as.data.frame(parent)
#' plot(parent)
#' @name gentime_result
#' @export
print.gentime_result <- function(x, ...) {
  single <- is_single(x)
  values <- vapply(unclass(x)[single], format, "", digits = 6)
  cat(paste0(format(names(values)), "  ", values), sep = "\n")
  if (!all(single)) {
    cat(strwrap(paste("Also:", toString(names(x)[!single])), exdent = 2), sep = "\n")
  }
  invisible(x)
}

#' @rdname gentime_result
#' @export
as.data.frame.gentime_result <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  as.data.frame(unclass(x)[is_single(x)], row.names = row.names, optional = optional, ...)
}

#' @rdname gentime_result
#' @export
plot.gentime_distribution <- function(x, xlab = paste0("Age (", x$unit, "s)"),
                                      ylab = "Probability", xlim = NULL, type = "h", ...) {
  if (!length(x$age)) {
    fail("There is no distribution to draw; the flags are: ", x$flags)
  }
  if (is.null(xlim)) {
    xlim <- c(0, x$age[min(which(cumsum(x$probability) >= 0.995), length(x$age))])
  }
  graphics::plot(x$age, x$probability, type = type, xlab = xlab, ylab = ylab, xlim = xlim, ...)
  centre <- intersect(c("mean", "age_at_reproduction", "parent_age"), names(x))[1L]
  graphics::abline(v = x[[centre]], lty = 2, col = "#D55E00")
  label <- paste(centre, "=", format(x[[centre]], digits = 3))
  graphics::legend("topright", label, lty = 2, col = "#D55E00", bty = "n")
  invisible(x)
}

is_single <- function(x) {
  by_age <- names(x) %in% c("age", "probability")
  vapply(x, function(value) length(value) == 1L && is.null(attributes(value)), TRUE) & !by_age
}
