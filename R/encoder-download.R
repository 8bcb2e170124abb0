# Downloads a model from the Hugging Face hub into our cache.
#
# The files go to a folder of this process's own, which is renamed when all have been checked. So a download
# that fails leaves nothing, and of two at once, the first to finish is kept.

# Returns the model's folder.
download_encoder <- function(model, progress) {
  if (toupper(Sys.getenv("HF_HUB_OFFLINE")) %in% c("1", "ON", "YES", "TRUE")) {
    refuse_download(model, "It is not on this computer, and `HF_HUB_OFFLINE` forbids downloads.")
  }
  partial <- partial_folder(model)
  withr::defer(discard_partial(partial))
  # All later files come from the commit of the first, whatever the branch does meanwhile.
  commit <- fetch_file(model, "modules.json", partial)
  if (!is_commit(commit) || (is_commit(model$revision) && commit != model$revision)) {
    refuse_download(model, "The server did not say that its files are of a commit that was asked for.")
  }
  pinned <- list(name = model$name, revision = commit)
  folder <- cached_encoder(pinned) %||% file.path(own_cache(model), commit)
  if (!has_files(folder)) {
    fetch_model(pinned, partial, progress)
    # What is there by now is either whole, from another process, or has lost files.
    if (!has_files(folder)) unlink(folder, recursive = TRUE)
    if (!suppressWarnings(file.rename(partial, folder)) && !has_files(folder)) {
      refuse_download(model, "Can't write to {.file {folder}}.")
    }
  }
  remember_commit(model, commit)
  folder
}

# A model that cannot run is refused before its large files are fetched.
fetch_model <- function(model, folder, progress) {
  files <- model_files(folder, quoted(model$name))
  for (file in c(files$settings, files$optional)) {
    fetch_file(model, file, folder, is_optional = file %in% files$optional)
  }
  native("check_encoder", folder = enc2utf8(normalizePath(folder)), subject = quoted(model$name))
  fetch_file(model, files$large[1], folder)
  fetch_file(model, files$large[2], folder, progress = progress)
}

refuse_download <- function(model, cause, hint = NULL, .envir = parent.frame()) {
  cause <- cli::format_inline(cause, .envir = .envir)
  fail(c("download", "encoder"), c(
    "Can't download the encoder {.val {model$name}}.",
    x = "{cause}",
    i = hint %||% "Try again later, or copy the model's folder here and pass that as `encoder`."
  ))
}

partial_folder <- function(model) {
  # A process that was killed could not remove its own.
  old <- list.files(own_cache(model), "^partial-", full.names = TRUE)
  unlink(old[which(difftime(Sys.time(), file.mtime(old), units = "days") > 1)], recursive = TRUE)
  partial <- tempfile(paste0("partial-", Sys.getpid(), "-"), own_cache(model))
  if (!dir.create(partial, showWarnings = FALSE, recursive = TRUE)) {
    refuse_download(
      model, "Can't write to {.file {own_cache(model)}}.", "Set `R_USER_CACHE_DIR` to a folder of your own."
    )
  }
  partial
}

discard_partial <- function(partial) {
  unlink(partial, recursive = TRUE)
  # This removes the model's folder only if it is empty.
  suppressWarnings(file.remove(dirname(partial)))
}

remember_commit <- function(model, commit) {
  if (!is_commit(model$revision)) {
    ref <- own_ref(model)
    dir.create(dirname(ref), showWarnings = FALSE)
    written <- tempfile(paste0("partial-", Sys.getpid(), "-"), own_cache(model))
    writeLines(commit, written)
    file.rename(written, ref)
  }
}

# Writes one checked file into `folder`, and returns the commit that it is of.
fetch_file <- function(model, file, folder, is_optional = FALSE, progress = NULL) {
  path <- file.path(folder, file)
  reply <- with_network_errors(model, describe_file(model, file))
  if (reply$status == 404 && is_optional) {
    return(NULL)
  }
  check_status(reply$status, model, file)
  if (!is.null(progress)) {
    notify("download", c(
      "Downloading the encoder {.val {model$name}} ({round(reply$size / 1e6)} MB), once.",
      i = "It goes to {.file {own_cache(model)}}. Delete that folder to remove it."
    ))
  }
  dir.create(dirname(path), showWarnings = FALSE)
  check_status(with_network_errors(model, save_file(model, file, path, reply$size, progress)), model, file)
  check_download(path, reply, model, file)
  reply$commit
}

with_network_errors <- function(model, code) {
  tryCatch(suppressWarnings(code), error = \(error) refuse_download(model, "{conditionMessage(error)}"))
}

check_status <- function(status, model, file) {
  if (status == 200) {
    return(invisible())
  }
  hint <- if (status == 404 && file != "modules.json") {
    "`?encode_texts` says which files a model needs."
  } else if (status %in% c(401, 403, 404)) {
    c(
      "Check the name and any revision, and that it is a model for sentence-transformers.",
      "A private or gated one needs `HF_TOKEN`. If you meant a folder, it does not exist."
    )
  }
  refuse_download(
    model, "The server answered {status} for {.file {file}} at {.val {model$revision}}.",
    if (!is.null(hint)) paste(hint, collapse = " ")
  )
}

check_download <- function(path, reply, model, file) {
  size <- file.size(path)
  if (!is.na(reply$size) && size != reply$size) {
    refuse_download(model, "{.file {file}} should have {reply$size} bytes, and {size} arrived.")
  }
  # The hub knows a large file by its SHA-256, and a small one by its hash in git.
  hash <- if (grepl("^[0-9a-f]{64}$", reply$tag)) {
    cli::hash_file_sha256(path)
  } else if (is_commit(reply$tag)) {
    cli::hash_raw_sha1(c(charToRaw(sprintf("blob %.0f", size)), as.raw(0), readBin(path, "raw", size)))
  }
  if (is.null(hash) && basename(file) == "model.safetensors") {
    caution(
      "unchecked", "The server gave no hash for the weights of {.val {model$name}}, so they are not checked."
    )
  } else if (!is.null(hash) && hash != reply$tag) {
    refuse_download(model, "{.file {file}} was damaged on the way: it does not have the hash that it should.")
  }
}
