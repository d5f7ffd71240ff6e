# The way to Python from an R session. Inside rpy2 this file is left out.

#' Set up the Python side
#'
#' `install_gentime()` makes a Python environment of its own and installs gentime into it. It is
#' used from then on, unless `RETICULATE_PYTHON` names another Python or one is already running.
#' `gentime_available()` tells whether the Python side can be reached.
#'
#' @param source A wheel, a checkout, or the URL of a git repository. All but a wheel need a C
#'   compiler.
#' @param python The Python, 3.11 or later, to make the environment from. By default
#'   `RETICULATE_PYTHON`, or else the first one on the `PATH` that is new enough.
#' @param envdir Where the environment goes. One that is not in the default place is used in this
#'   session, and in later ones through `RETICULATE_PYTHON`.
#' @return `install_gentime()` gives the path of the environment's Python, invisibly.
#' @examples
#' gentime_available()
#' \dontrun{
#' install_gentime("path/to/gentime")
#' }
#' @export
install_gentime <- function(source, python = NULL, envdir = NULL) {
  if (missing(source)) {
    setup_failure("Give a wheel, a checkout or a git URL to install from.")
  }
  requirement <- as_requirement(source)
  envdir <- if (is.null(envdir)) default_environment() else path.expand(envdir)
  installed <- python_in(envdir)
  if (!file.exists(installed)) {
    run(find_python(python), c("-m", "venv", envdir), "make the environment")
  }
  run(installed, c("-m", "pip", "install", "--quiet", requirement), "install gentime")
  if (endsWith(requirement, ".whl")) {
    # pip leaves an installed version alone, even if the wheel is a newer build of it.
    again <- c("-m", "pip", "install", "--quiet", "--force-reinstall", "--no-deps", requirement)
    run(installed, again, "install gentime")
  }
  state$python <- installed
  message("gentime is installed in ", envdir, ".")
  if (!Sys.getenv("RETICULATE_PYTHON") %in% c("", installed)) {
    message("RETICULATE_PYTHON names another Python, which comes first. Unset it to use this one.")
  } else if (reticulate::py_available()) {
    message("Python is already running; restart R to use the new environment.")
  }
  invisible(installed)
}

#' @rdname install_gentime
#' @export
gentime_available <- function() {
  tryCatch(is.null(ask(NULL)), gentime_setup_error = function(e) FALSE)
}

setup_failure <- function(...) {
  fail(..., class = "gentime_setup_error")
}

default_environment <- function() {
  file.path(tools::R_user_dir("gentime"), "python")
}

python_in <- function(envdir) {
  file.path(envdir, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

# Never a bare name: whatever answers to it on PyPI is not this project.
as_requirement <- function(source) {
  if (!is.character(source) || length(source) != 1L) {
    setup_failure("source must be one path or URL.")
  }
  if (file.exists(source)) {
    return(normalizePath(source, winslash = "/"))
  }
  url <- sub("^(git@[^:]+):", "ssh://\\1/", source)
  if (!grepl("^(git\\+)?(https?|ssh|file|git)://", url)) {
    setup_failure("'", source, "' is no wheel, checkout or git URL.")
  }
  if (grepl("^git\\+|\\.(whl|zip|tar\\.gz)$", url)) url else paste0("git+", url)
}

find_python <- function(python) {
  usual <- c("python3", "python", paste0("python3.", 15:11))
  candidates <- if (is.null(python)) c(Sys.getenv("RETICULATE_PYTHON"), usual) else python
  check <- c("-c", shQuote("import sys; sys.exit(sys.version_info < (3, 11))"))
  for (path in Filter(nzchar, Sys.which(candidates))) {
    if (system2(path, check, stdout = FALSE, stderr = FALSE) == 0L) {
      return(path)
    }
  }
  setup_failure("No Python 3.11 or later was found. Install one, and name it with python = .")
}

run <- function(program, arguments, purpose) {
  # R puts the system's libraries first, where a Python of the user's own finds the wrong libpython.
  own <- file.path(dirname(dirname(normalizePath(program))), "lib")
  path <- Sys.getenv("LD_LIBRARY_PATH")
  env <- if (nzchar(path)) paste0("LD_LIBRARY_PATH=", shQuote(paste0(own, ":", path)))
  output <- suppressWarnings(
    system2(program, shQuote(arguments), stdout = TRUE, stderr = TRUE, env = as.character(env))
  )
  if (!is.null(attr(output, "status"))) {
    last_words <- paste(utils::tail(output, 8), collapse = "\n")
    setup_failure("Python could not ", purpose, ":\n", last_words)
  }
}

import_entry <- function() {
  if (!reticulate::py_module_available("gentime")) {
    # Under reticulate, Debian's Python skips the .pth files that an editable install relies on.
    folders <- grep("site-packages$", reticulate::import("sys")$path, value = TRUE)
    lapply(folders, reticulate::import("site")$addsitedir)
  }
  reticulate::import("gentime._bridge.entry")
}

connect <- function() {
  chosen <- Sys.getenv("RETICULATE_PYTHON")
  own <- if (is.null(state$python)) python_in(default_environment()) else state$python
  # Left to itself, reticulate would download a Python, and gentime would not be in it.
  settings <- c(RETICULATE_MINICONDA_ENABLED = "FALSE", RETICULATE_USE_MANAGED_VENV = "no")
  if (!nzchar(chosen) && file.exists(own)) {
    settings[["RETICULATE_PYTHON"]] <- own
  }
  settings <- settings[!nzchar(Sys.getenv(names(settings)))]
  if (length(settings)) {
    do.call(Sys.setenv, as.list(settings))
    on.exit(Sys.unsetenv(names(settings)))
  }
  entry <- tryCatch(import_entry(), error = function(e) {
    where <- if (reticulate::py_available()) paste(" in", reticulate::py_config()$python)
    setup_failure(
      "The Python side of gentime was not found", where, ". Run install_gentime() with a wheel, ",
      "checkout or git URL, ", if (nzchar(chosen)) "and unset" else "or set",
      " RETICULATE_PYTHON", if (!nzchar(chosen)) " to a Python that has it", "; then restart R. (",
      sub("\n.*", "", conditionMessage(e)), ")"
    )
  })
  state$transport <- entry$call
  state$transport
}
