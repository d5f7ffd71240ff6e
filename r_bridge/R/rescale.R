#' Scale survival columns above 1 back to 1
#'
#' Many published matrices exceed 1 by rounding. Each column of `matU` that sums to over 1 is
#' divided by its sum, and `matA` loses what its parts lose. Later results carry no flag for this;
#' those of an analysis with `rescale_survival = TRUE` do.
#'
#' @param clonal With `"survival"`, `matC` counts in the sum and is scaled too.
#' @inheritParams generation_time
#' @return A database as it was given, with the new matrices. Otherwise a list of `matA`, `matU`,
#'   `matF` and `matC`, or for several models a list of such lists. Beyond 5,000 stages these
#'   matrices are of Matrix's class `dgCMatrix`.
#' @examplesIf gentime_available()
#' matU <- rbind(c(0.34, 0), c(0.67, 0.8))
#' model <- rescale_survival(matU, rbind(c(0, 2), 0))
#' colSums(model$matU)
#' generation_time(model)$age_at_reproduction
#' @export
rescale_survival <- function(x, matF = NULL, matC = NULL, ..., clonal = "birth") {
  input <- without_metadata(as_input(x, matF, matC, ...))
  models <- ask("rescale_survival", list(clonal = clonal), input)
  if (!is.null(input$metadata)) {
    return(with_models(x, input$model$mat, models))
  }
  if (is.null(names(models))) {
    several <- if ("matU" %in% names(input$model)) input$model$matU else input$model
    names(models) <- if (is.list(several) && length(several) == length(models)) names(several)
  }
  # An environment from Python also says how its states follow one another.
  order <- intersect(names(input$model), c("prob", "transition", "sequence"))
  if (!length(order)) {
    return(models)
  }
  parts <- sapply(names(models[[1L]]), function(x) lapply(models, `[[`, x), simplify = FALSE)
  structure(c(parts, input$model[order]), interval = attr(models, "interval")[1L])
}

# The database, with `new` values in its column of `old` models.
with_models <- function(database, old, new) {
  table <- if (isS4(database)) attr(database, "data") else database
  columns <- unclass(table)
  column <- Position(function(x) identical(x, old), columns)
  columns[[column]][] <- Map(with_values, old, new)
  table <- structure(columns, class = oldClass(table))
  if (!isS4(database)) {
    return(table)
  }
  attr(database, "data") <- table
  database
}

# A record keeps its class, its labels and whatever else it holds.
with_values <- function(record, model) {
  held <- if (isS4(record)) attributes(record) else record
  if (!is.list(held) || !"matU" %in% names(held)) {
    return(model)
  }
  for (name in intersect(c("matA", "matU", "matC"), names(held))) {
    part <- with_entries(held[[name]], model[[name]])
    if (!is.null(part)) {
      if (isS4(record)) attr(record, name) <- part else record[[name]] <- part
    }
  }
  record
}

# NULL if nothing changes.
with_entries <- function(old, new) {
  if (length(old) != length(new)) {
    return(NULL)
  }
  if (isS4(old) || isS4(new)) {
    load_package("Matrix")
    if (!any(old != new, na.rm = TRUE)) {
      return(NULL)
    }
    dimnames(new) <- dimnames(old)
    return(if (isS4(old)) Matrix::Matrix(new, sparse = TRUE, doDiag = FALSE) else as.matrix(new))
  }
  changed <- which(old != new)
  if (length(changed)) replace(old, changed, new[changed])
}
