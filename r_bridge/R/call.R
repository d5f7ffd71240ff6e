# A call crosses to Python as one serialised list, and comes back as another. Raw vectors are the
# one thing that every version of reticulate and rpy2 passes unharmed.

protocol <- 1L # the same as in gentime/_bridge/entry.py
state <- new.env(parent = emptyenv())

fail <- function(..., class = "gentime_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "gentime_error")))
}

ask <- function(analysis, arguments = list(), input = list(), before = NULL) {
  transport <- state$transport
  if (is.null(transport)) {
    transport <- connect()
  }
  request <- list(
    protocol = protocol, analysis = analysis, arguments = arguments,
    model = input$model, reading = input$reading, before = before
  )
  reply <- transport(serialize(request, NULL, version = 2L))
  answer <- if (is.raw(reply)) unserialize(reply) else list(interrupted = TRUE)
  if (isTRUE(answer$interrupted)) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  if (!identical(answer$protocol, protocol)) {
    fail(
      "The Python package gentime ", answer$version, " does not match this R package. ",
      "Run install_gentime() with the same release, then restart R.",
      class = "gentime_setup_error"
    )
  }
  for (text in answer$warnings) {
    warning(warningCondition(text, class = "gentime_warning"))
  }
  if (!is.null(answer$error)) {
    fail(answer$error, class = if (answer$bad_input) "gentime_input_error")
  }
  answer$value
}

# Drawn from R's generator, so that set.seed() makes a run repeatable.
seed_or_draw <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1L) else seed
}
