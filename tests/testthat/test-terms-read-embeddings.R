words <- c("caf\u00e9", "new york", "\"q", "#1", "NA", "route 66", "%s")
vectors <- matrix(seq(-2.625, by = 0.25, length.out = 21), 7, dimnames = list(words, NULL))
records <- paste(words, apply(vectors, 1, paste, collapse = " "))

saved <- function(content, ending = "\n", connect = file) {
  path <- file.path(withr::local_tempdir(.local_envir = testthat::teardown_env()), "vectors.bin")
  connection <- connect(path, "wb")
  on.exit(close(connection))
  writeBin(
    if (is.raw(content)) content else charToRaw(paste0(content, ending, collapse = "")), connection
  )
  path
}

binary <- function(x, newline = NULL) {
  record <- function(i) {
    c(charToRaw(paste0(rownames(x)[i], " ")), writeBin(x[i, ], raw(), 4, "little"), newline)
  }
  c(charToRaw(sprintf("%d %d\n", nrow(x), ncol(x))), unlist(lapply(seq_len(nrow(x)), record)))
}

utf16 <- function(text, ends) {
  iconv(paste0("\ufeff", text), "UTF-8", paste0("UTF-16", ends), toRaw = TRUE)[[1]]
}

test_that("text reads the same however it was saved", {
  for (lines in list(records, c("7 3", records))) {
    text <- paste0(lines, "\n", collapse = "")
    paths <- list(
      saved(lines), saved(lines, "\r\n"), saved(lines, "\r"), saved(lines, "  \n"),
      saved(c(lines, "", " ")), saved(paste(lines, collapse = "\n"), ""),
      saved(paste0("\ufeff", text), ""), saved(iconv(text, "UTF-8", "latin1", toRaw = TRUE)[[1]]),
      saved(gsub(" (-?[0-9]+\\.)", "\t\\1", lines)), saved(lines, connect = gzfile),
      saved(utf16(text, "LE")), saved(utf16(text, "BE")), saved(utf16(text, "LE"), connect = gzfile)
    )
    for (path in paths) {
      expect_identical(read_embeddings(path), vectors)
    }
  }
})

test_that("binary reads with or without newlines, gzipped or not", {
  unspaced <- vectors[-c(2, 6), ]
  for (newline in list(NULL, as.raw(10))) {
    expect_identical(read_embeddings(saved(binary(unspaced, newline))), unspaced)
    expect_identical(read_embeddings(saved(binary(unspaced, newline), connect = gzfile)), unspaced)
  }
})

test_that("only the terms asked for are kept, and the first of repeats", {
  expect_identical(
    read_embeddings(saved(records), c("NA", "cafe\u0301", "absent")), vectors[c(1, 5), ]
  )
  expect_identical(dim(read_embeddings(saved(records), "absent")), c(0L, 3L))
  expect_warning(
    found <- read_embeddings(saved(c(records, "%s 1 2 3"))), "1 word is repeated: \"%s\""
  )
  expect_identical(found, vectors)
})

test_that("a word that holds a space and a number is read, wherever it stands", {
  odd <- c("windows 8.1 0.1 0.2 0.3", "route 67 0.1 1e-05 0.3")
  expected <- rbind(vectors, "windows 8.1" = c(0.1, 0.2, 0.3), "route 67" = c(0.1, 1e-5, 0.3))
  for (lines in list(c(records, odd), c(odd, records), c("9 3", odd, records))) {
    expect_silent(found <- read_embeddings(saved(lines)))
    expect_equal(found[rownames(expected), ], expected, tolerance = 1e-7)
  }
})

test_that("a record that cannot be read is skipped, with one warning", {
  for (odd in list(" 0.1 0.2 0.3", "short 1.5 2.5", "bad 1.5 NaN 2.5", c("x", "y 1 2 z"))) {
    for (at in c(0, 3)) {
      warnings <- capture_warnings(found <- read_embeddings(saved(append(records, odd, at))))
      expect_match(warnings, sprintf("%d records? of `path` that could not be read", length(odd)))
      expect_length(warnings, 1)
      expect_identical(found, vectors)
    }
  }
  broken <- c(charToRaw(paste0(records, "\n", collapse = "")), as.raw(rep(0xff, 4)), charToRaw(" 1 2 3\n"))
  expect_warning(found <- read_embeddings(saved(broken)), class = "wigrs_warning_skipped_records")
  expect_identical(found, vectors)
  x <- rbind(a = 1:2 / 2, b = NaN, c = 3:4 / 2)
  expect_warning(found <- read_embeddings(saved(binary(x))), class = "wigrs_warning_skipped_records")
  expect_identical(found, x[-2, ])
})

test_that("memory follows the terms kept, not the file", {
  skip_on_os(c("windows", "mac", "solaris"))
  # Members of a gzip file may follow each other, so a large file is one piece many times over.
  piece <- saved(paste0("w", 1:500, strrep(" 0.5", 500)), connect = gzfile)
  last <- saved(paste0("end", strrep(" 1", 500)), connect = gzfile)
  path <- saved(c(rep(readBin(piece, "raw", 1e6), 200), readBin(last, "raw", 1e6)))
  found <- in_child(path = path, function(path) {
    peak <- function() {
      as.double(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))
    }
    before <- peak()
    c(sum = sum(read_embeddings(path, "end")), kilobytes = peak() - before)
  })
  expect_identical(found[["sum"]], 500)
  expect_lt(found[["kilobytes"]], 2e4)
})

test_that("a faulty file gets an error that names the place and the cause", {
  gzipped <- readBin(saved(records, connect = gzfile), "raw", 1e4)
  expect_refusal(read_embeddings(saved(utils::head(gzipped, -20))), "file", "truncated")
  expect_snapshot(error = TRUE, {
    read_embeddings(saved(c("8 3", records)))
    read_embeddings(saved(c("6 3", records)))
    read_embeddings(saved(c("1000000000 3", records)))
    read_embeddings(saved(c("7 1000000000", records)))
    read_embeddings(saved(utils::head(binary(vectors[3:5, ]), -2)))
    read_embeddings(saved(paste(c(records, "cut 1.5 2"), collapse = "\n"), ""))
    read_embeddings(saved(c("1 2", "comma 1,5 2,5")))
    read_embeddings(saved(c("a,1.5,2.5", "b,1.5,2.5")))
    read_embeddings(saved(iconv("a 1 2", "UTF-8", "UTF-16LE", toRaw = TRUE)[[1]]))
    read_embeddings(saved(records, connect = xzfile))
    read_embeddings(saved(raw()))
    read_embeddings("{absent}.vec")
  })
})

test_that("pretrained vectors are matched to a stemmed, lower-cased corpus", {
  planted <- attr(news, "topics")
  given <- withr::with_seed(1, (planted > 0) + stats::runif(length(planted), 0, 0.3))
  rownames(given)[rownames(given) == "senator"] <- "Senator"
  given <- rbind(given, Bank = 9)[rownames(given) != "rain", ]
  path <- saved(paste(rownames(given), apply(given, 1, paste, collapse = " ")))
  for (embeddings in list(given, path)) {
    expect_message(
      fit <- wdl(news$text, embeddings = embeddings, seed = 1), "covers 67 of 68 terms"
    )
    # A term without a vector is still read: its mass goes to terms that it occurs with.
    expect_false("rain" %in% rownames(fit$topics))
    expect_identical(which.max(predict(fit, "rain")), which.max(predict(fit, "storm wind")))
    expect_near(
      fit$embeddings[c("bank", "inflat", "senat"), ], given[c("bank", "inflation", "Senator"), ]
    )
    expect_gt(purity(fit$weights, news$topic), 0.95)
  }
  few <- given[c(1:5, 61:66), ]
  expect_match(capture_warnings(wdl(news$text, embeddings = few))[1], "covers 11 of 68")
  expect_refusal(wdl(news$text, embeddings = vectors), "corpus", "no vector for any")
})
